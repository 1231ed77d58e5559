#pragma once

#include "bindings/bindings.hpp"
#include "geometry/geometry.hpp"

namespace ngscut {

/// `Update` for all objects that Python holds. `review` is None or a callable.
void UpdateFromPython(Geometry& geometry, const Shape& shape,
                      const std::vector<shared_ptr<GridFunction>>& transfer,
                      const py::object& review);

}  // namespace ngscut
