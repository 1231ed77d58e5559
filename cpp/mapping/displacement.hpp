// The paper's algorithm: a line search at the sample points of each element of the strip, the
// barrier, and the projection of the result onto a continuous field.
#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"
#include "mapping/displacement_dofs.hpp"
#include "mapping/element_flags.hpp"
#include "mapping/options.hpp"

namespace ngscut {

/// Computes the displacement into `field`, which is zero before. Returns the number of points at
/// which Newton's method failed.
template <int D>
size_t ComputeDisplacement(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                           const Options& options,
                           const shared_ptr<const DisplacementDofs>& numbering,
                           FlatArray<int> strip, HighOrderField& field,
                           FlatArray<ElementFlags> flags, ThreadLoop& threads);

}  // namespace ngscut
