#pragma once

#include "arrangement/formula.hpp"
#include "arrangement/sweep.hpp"

namespace ngscut {

/// A convex share of an element, on which each leaf is a surface or has one sign.
struct Block {
  Polytope cell;
  /// In the order of their leaves.
  Surfaces surfaces;
  Signs signs;
};

/// The leaves that change their signs across a face: one, or several with the same zero level.
using Flips = std::vector<int>;

inline Signs Flipped(Signs signs, const Flips& flips) {
  for (const int leaf : flips) signs[leaf] = Opposite(signs[leaf]);
  return signs;
}

/// A combination of the leaves in one element: what lies inside it, and what is a face of it.
struct Domain {
  Formula inside;
  /// If given, only the faces towards this combination count.
  std::optional<Formula> beyond;
  /// The geometry's own shape. It decides, for all combinations alike, to which element a face on
  /// a facet belongs.
  Formula shape;

  /// Whether a face on a facet belongs to the element that has `signs` next to it. That is the one
  /// inside the shape, or else on the negative side of the first leaf. At the mesh's boundary, only
  /// a face of what lies in the mesh counts.
  bool Owns(const Signs& signs, const Flips& flips, bool is_outer) const {
    if (is_outer) return inside.Holds(signs) && !beyond;
    const bool here = shape.Holds(signs);
    return here != shape.Holds(Flipped(signs, flips)) ? here
                                                      : signs[std::ranges::min(flips)] == Part::Neg;
  }

  /// The face between `below` and its flipped signs; its sign is positive if `below` is inside.
  /// `is_inside` is `inside.Holds`, except on a facet that a face lies on.
  template <class IsInside>
  Selection::Answer Face(const Signs& below, const Flips& flips, const IsInside& is_inside) const {
    const Signs above = Flipped(below, flips);
    const bool rises = is_inside(below);
    if (rises == is_inside(above) || (beyond && !beyond->Holds(rises ? above : below))) return {};
    const auto decides = [&](int leaf) {
      return is_inside(Flipped(below, {leaf})) != rises ||
             is_inside(Flipped(above, {leaf})) == rises;
    };
    const auto named = flips.size() == 1 ? flips.end() : std::ranges::find_if(flips, decides);
    return {.sign = rises ? 1 : -1, .leaf = named != flips.end() ? *named : flips[0]};
  }
  Selection::Answer Face(const Signs& below, const Flips& flips) const {
    return Face(below, flips, [&](const Signs& signs) { return inside.Holds(signs); });
  }
};

/// An element that is not left to the mapping, as one combination of leaves sees it.
struct HardCell {
  ELEMENT_TYPE type;
  std::span<const Block> blocks;
  Domain domain;
  /// Its facets on the boundary of the mesh.
  std::bitset<6> outer;
  /// Errors below this, in reference coordinates, do not matter.
  double accuracy;
};

}  // namespace ngscut
