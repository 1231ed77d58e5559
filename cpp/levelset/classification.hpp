// The one pass over all elements: finds the strip, and places where the level set changes its sign
// without the vertices showing it.
#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"

namespace ngscut {

struct Classification {
  /// The elements to map, in ascending order.
  Array<int> strip;
  /// Those of them that are cut.
  Array<int> cut;
  /// Uncut elements away from the strip that hold a sample point of the opposite sign.
  Array<int> missed;
};

Classification ClassifyElements(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                                ThreadLoop& threads);

/// A periodic copy of a vertex of the strip that has another value; or -1.
int FindAperiodicVertex(const VertexLevelSet& cut, FlatArray<int> strip);

}  // namespace ngscut
