// Pairs the points of two elements that lie on different MPI ranks, as `PairPoints` does on one.
#pragma once

#include "measures/measure.hpp"

namespace ngscut {

/// The points of both elements at a facet between two ranks, in the coordinates of ours.
struct SharedPatch {
  FacetSide side;
  /// How often each of our points has moved towards the facet.
  std::vector<int> steps;
  Array<SimdPoint> own;
  Array<SimdPoint> foreign;
  /// One for each foreign point that our element's extension does not reach, else zero.
  Message missed;
};

using SharedPatches = std::map<int, SharedPatch>;

/// By facet, with the measure's order. The ranks on both sides must list a facet. Collective.
SharedPatches PairSharedPoints(const Measure& measure, FlatArray<int> facets, LocalHeap& heap);

}  // namespace ngscut
