#pragma once

#include "bindings/bindings.hpp"
#include "geometry/geometry.hpp"

namespace ngscut {

/// `Update` for all objects that Python holds. `review` and `show` are None or callables.
void UpdateFromPython(Geometry& geometry, const Shape& shape,
                      const std::vector<shared_ptr<GridFunction>>& transfer,
                      const py::object& review, const py::object& show);

}  // namespace ngscut
