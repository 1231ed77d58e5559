#pragma once

#include "bindings/bindings.hpp"
#include "update/update.hpp"

namespace ngscut {

/// Those that may depend on a geometry.
UserObjects PythonObjectsOf(const CutMesh& geometry);

/// Calls `review`, which is None or a callable and must outlive the result.
std::function<void(const Quality&)> Reviewing(const py::object& review);

/// `Update` for all objects that Python holds. `review` and `show` are None or callables.
void UpdateFromPython(Geometry& geometry, const Shape& shape,
                      const std::vector<shared_ptr<GridFunction>>& transfer,
                      const py::object& review, const py::object& show);

}  // namespace ngscut
