// The paper's algorithm: a line search at the sample points of each element of the strip, the
// barrier, and the projection of the result onto a continuous field.
#pragma once

#include "mapping/cut.hpp"
#include "mapping/findings.hpp"
#include "mapping/layout.hpp"
#include "mapping/levelset.hpp"
#include "mapping/options.hpp"

namespace ngscut {

/// Computes the displacement into `field`, which is zero before. Returns the number of points at
/// which Newton's method failed.
template <int D>
size_t LiftInterface(const Cut& cut, const LevelSet& levelset, const Options& options,
                     const shared_ptr<const Layout>& layout, FlatArray<int> strip,
                     BubbleField& field, FlatArray<Findings> findings, Workers& workers);

}  // namespace ngscut
