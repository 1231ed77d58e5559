// The one pass over all elements: finds the strip, and places where the level set changes its sign
// without the vertices showing it.
#pragma once

#include "mapping/cut.hpp"
#include "mapping/levelset.hpp"

namespace ngscut {

struct Survey {
  /// The elements to map, in ascending order.
  Array<int> strip;
  /// Those of them that are cut.
  Array<int> cut;
  /// Uncut elements away from the strip that hold a sample point of the opposite sign.
  Array<int> missed;
};

Survey SurveyMesh(const Cut& cut, const LevelSet& levelset, Workers& workers);

/// A periodic copy of a vertex of the strip that has another value; or -1.
int FindAperiodicVertex(const Cut& cut, FlatArray<int> strip);

}  // namespace ngscut
