// Where two drops meet, the level set has a saddle or a kink. The mapping is not smooth there, and
// would keep the spaces from their order. Such elements stay unmapped, and are integrated directly.
#pragma once

#include "geometry/snapshot.hpp"
#include "levelset/sampler.hpp"
#include "time/time_basis.hpp"

namespace ngscut {

/// Those of the strip in which, at some node, the mapping misses the levels by far more than in
/// most others, or a fixed facet hampers it. In ascending order.
Array<int> FindRoughElements(std::span<const shared_ptr<Snapshot>> nodes, const TimeBasis& basis,
                             Instant span, const LevelSetSampler& levelset, FlatArray<int> strip,
                             ThreadLoop& threads);

}  // namespace ngscut
