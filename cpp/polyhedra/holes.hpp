// Closes a surface with little area. The two nearest vertices at open edges are drawn together, and
// the triangles that their edges sweep are added. That zips a crack and spans a hole. Over a planar
// hole it gives the plane, on which the generalised winding number is one half.
#pragma once

#include "polyhedra/repair.hpp"

namespace ngscut {

/// The triangles agree in their orientation. A slit narrower than `noise` counts as no hole.
void CloseHoles(Triangles& triangles, double noise, Repairs& repairs, ThreadLoop& threads);

}  // namespace ngscut
