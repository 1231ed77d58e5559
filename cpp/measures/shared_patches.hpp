// Pairs the points of two elements that lie on different MPI ranks, as `PairPoints` does on one.
#pragma once

#include "measures/measure.hpp"

namespace ngscut {

/// The points of both elements at a facet between two ranks, in the coordinates of ours.
struct SharedPatch {
  FacetSide side;
  /// The points that our element is to have; there may be none.
  Array<SimdPoint> rule;
  /// How often each of our points has moved towards the facet.
  std::vector<int> steps;
  Array<SimdPoint> own;
  Array<SimdPoint> foreign;
  /// One for each foreign point that our element's extension does not reach, else zero.
  Message missed;
};

/// By facet.
using SharedPatches = std::map<int, SharedPatch>;

/// Completes patches that have their side and rule. The ranks on both sides must list a facet.
/// Collective.
void PairSharedPoints(const CutMesh& geometry, SharedPatches& patches, LocalHeap& heap);

}  // namespace ngscut
