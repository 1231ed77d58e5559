#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Each row's place on Morton's curve: the interleaved bits of its coordinates within the bounding
/// cube. A coordinate that is not finite gives no bits.
std::vector<unsigned> MortonKeys(FlatMatrix<> positions);

/// Morton's curve through a mesh: what is close on it is close in space, and so shares the cache.
struct MortonOrder {
  explicit MortonOrder(const MeshAccess& mesh);

  /// Each vertex's place on the curve.
  std::vector<unsigned> keys;
  /// The elements, by the places of their first vertices.
  Array<int> elements;
};

}  // namespace ngscut
