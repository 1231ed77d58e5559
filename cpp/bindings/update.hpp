#pragma once

#include "bindings/bindings.hpp"
#include "mapping/geometry.hpp"

namespace ngscut {

/// Recomputes a geometry, and brings along all that Python holds and that depends on it. The
/// functions in `transfer` keep their values in physical space. If it throws, nothing has changed.
/// `review` is None or a callable that sees the new Quality first, and may raise to reject it.
void Update(Geometry& geometry, const shared_ptr<CoefficientFunction>& levelset,
            const std::vector<shared_ptr<GridFunction>>& transfer, const py::object& review);

}  // namespace ngscut
