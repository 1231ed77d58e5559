#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"

namespace ngscut {

/// Of the cut elements with the largest `errors`, those in or at which the level set has a kink
/// that makes the error stand out.
Array<int> FindKinks(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                     FlatArray<int> elements, std::span<const double> errors, LocalHeap& heap);

}  // namespace ngscut
