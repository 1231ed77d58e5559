// The banks of a narrow gap meet the supports of the same shape functions, and must be told apart.
//
// The active elements around a vertex fall into groups that the side connects through facets. If
// the next ring of elements does not connect these groups either, the vertex is split, and the
// groups are its pieces. That second look keeps the vertices along a resolved interface whole.
#pragma once

#include <unordered_map>

#include "base/common.hpp"
#include "reference/part.hpp"

namespace ngscut {

class Cut;

/// The split vertices of one side. Not for a distributed mesh.
class Pieces {
 public:
  static constexpr int kNoPiece = -1;

  struct SplitVertex {
    /// All elements around the vertex, in ascending order.
    std::vector<int> elements;
    /// The piece of each, counted from zero; `kNoPiece` for one that is not active.
    std::vector<int> pieces;
  };

  Pieces(const Cut& cut, Part part);

  const std::vector<SplitVertex>& SplitVertices() const { return splits_; }
  /// Whether two elements belong to different pieces at a common vertex.
  bool AreApart(size_t a, size_t b) const;

 private:
  struct Label {
    size_t split;
    int piece;
  };

  std::vector<SplitVertex> splits_;
  /// By element.
  std::unordered_map<size_t, std::vector<Label>> labels_;
};

}  // namespace ngscut
