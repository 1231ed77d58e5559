#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"

namespace ngscut {

/// The largest |level set| at the sample points of the interface in one element, moved by `map`.
template <int D>
double InterfaceError(const CellValues& values, const LevelSetSampler& levelset,
                      const CellTransformation<D>& map, int order, LocalHeap& heap) {
  const HeapReset reset(heap);
  const Rule rule = CutRule(values, Part::If, std::max(10, 2 * order + 4), heap);
  if (rule.points.Size() == 0) return 0;
  Simd largest = 0.0;
  for (const Simd value : levelset.AtImages(map, rule.points, heap))
    largest = Larger(largest, fabs(value));
  return LargestLane(largest);
}

}  // namespace ngscut
