#pragma once

#include "spacetime/slab.hpp"
#include "update/dependents.hpp"

namespace ngscut {

/// Computes a slab for a span of time, and brings along all that depends on it. If it throws,
/// nothing has changed. `review` sees the new Quality first, and may throw to reject it.
///
/// Each function in `transfer` gets, at all times of the new slab, the values that it had at the
/// top of the old one, or at its bottom if both have the same start. They are kept in physical
/// space at the new bottom.
void UpdateSlab(Slab& slab, const Function& levelset, Instant span, const UserObjects& objects,
                const std::vector<shared_ptr<GridFunction>>& transfer,
                const std::function<void(const Quality&)>& review, ThreadLoop& threads);

}  // namespace ngscut
