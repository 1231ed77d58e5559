#pragma once

#include "geometry/geometry.hpp"
#include "update/dependents.hpp"

namespace ngscut {

/// Recomputes a geometry, and brings along all that depends on it. The functions in
/// `transfer` keep their values in physical space. If it throws, nothing has changed. `review` sees
/// the new Quality first, and may throw to reject it.
void Update(Geometry& geometry, const Shape& shape, const UserObjects& objects,
            const std::vector<shared_ptr<GridFunction>>& transfer,
            const std::function<void(const Quality&)>& review, ThreadLoop& threads);

}  // namespace ngscut
