// The faces of a union: each triangle is carved by those that cross it, and a piece is exposed if
// the solid lies behind it and not before it.
#pragma once

#include "polyhedra/polyhedron.hpp"
#include "polyhedra/repair.hpp"

namespace ngscut {

/// Of a polyhedron that has none yet. Throws if its surface is a tangle.
Polyhedron::Exposure FindExposure(const Polyhedron& polyhedron, Repairs& repairs,
                                  ThreadLoop& threads);

}  // namespace ngscut
