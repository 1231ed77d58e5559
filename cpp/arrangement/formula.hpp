#pragma once

#include <vector>

#include "base/common.hpp"
#include "reference/part.hpp"

namespace ngscut {

/// On which side of each leaf something lies; `If` where that is not known.
using Signs = std::vector<Part>;

constexpr Part Opposite(Part side) {
  if (side == Part::If) return side;
  return side == Part::Neg ? Part::Pos : Part::Neg;
}
constexpr Part SideOf(double value) { return PartOfRange(value, value); }

/// A Boolean combination of the negative sides of numbered leaves. It is in postfix notation, so
/// that nothing recurses, however deep the tree.
struct Formula {
  /// All other tokens are the numbers of leaves.
  static constexpr int kIntersection = -1;
  static constexpr int kUnion = -2;
  static constexpr int kComplement = -3;

  std::vector<int> tokens;
  /// The value, if there are no tokens.
  Part constant = Part::Pos;

  Part Where() const { return tokens.empty() ? constant : Part::If; }
  bool Has(int leaf) const { return std::ranges::count(tokens, leaf) > 0; }
  bool operator==(const Formula&) const = default;

  /// Throws unless the tokens are one tree with leaves below `leaves`.
  void Check(size_t leaves) const;
  /// What is left to decide if `side(leaf)` is known for some leaves and `If` for the others.
  Formula Given(const std::function<Part(int)>& side) const;
  Formula Given(const Signs& signs) const {
    return Given([&](int leaf) { return signs[leaf]; });
  }
  /// A level set of the combination: the least value for a union, the greatest for an intersection.
  double Combine(const std::function<double(int)>& value) const;
  /// An unknown side counts as positive.
  bool Holds(const Signs& signs) const {
    return Combine([&](int leaf) { return signs[leaf] == Part::Neg ? -1 : 1; }) < 0;
  }
  Formula Renumbered(const std::function<int(int)>& number) const;
};

}  // namespace ngscut
