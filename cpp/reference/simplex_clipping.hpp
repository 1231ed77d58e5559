// Divides a reference cell into simplices, and clips them by several piecewise linear functions.
#pragma once

#include "reference/cut_rule.hpp"

namespace ngscut {

/// For each of some functions, the part in which a set lies. Each `If` costs it a dimension.
using SignPattern = std::vector<Part>;

inline int CodimensionOf(const SignPattern& pattern) {
  return static_cast<int>(std::ranges::count(pattern, Part::If));
}

/// Kuhn's simplices in the lattice that halves the edges of a reference cell `level` times.
struct Subdivision {
  static constexpr int kMaxLevel = 8;
  static const Subdivision& Get(ELEMENT_TYPE type, int level);

  int dimension = 0;
  std::vector<Vec<3>> points;
  std::vector<std::array<int, 4>> simplices;
};

struct ClippedSimplex {
  int dimension;
  std::array<Vec<3>, 4> corners;
  /// The unit normal of the first function that is zero on it.
  Vec<3> normal;

  /// Relative to the reference simplex of its dimension.
  double Size() const;
};

/// Appends the simplices that make up a set. `values` has a row for each function, and a column for
/// each point. Zero counts as positive.
void AppendClipped(const Subdivision& lattice, FlatMatrix<> values, const SignPattern& pattern,
                   std::vector<ClippedSimplex>& pieces);

/// For pieces of one dimension, in a cell of the dimension given.
Rule RuleOnPieces(std::span<const ClippedSimplex> pieces, int cell_dimension, int order);

}  // namespace ngscut
