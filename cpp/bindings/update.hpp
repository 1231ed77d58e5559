#pragma once

#include "mapping/geometry.hpp"

namespace ngscut {

/// Recomputes a geometry, and brings along all that Python holds and that depends on it. The
/// functions in `transfer` keep their values in physical space. If it throws, nothing has changed.
void Update(Geometry& geometry, const shared_ptr<CoefficientFunction>& levelset,
            const std::vector<shared_ptr<GridFunction>>& transfer);

}  // namespace ngscut
