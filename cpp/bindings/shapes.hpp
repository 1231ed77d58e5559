#pragma once

#include "bindings/bindings.hpp"
#include "shapes/shape.hpp"

namespace ngscut {

/// From tuples of an id, names, and a polyhedron or None.
std::vector<LeafLabel> LabelsFrom(const py::iterable& tuples);

}  // namespace ngscut
