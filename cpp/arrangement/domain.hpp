#pragma once

#include "arrangement/formula.hpp"
#include "arrangement/sweep.hpp"
#include "polyhedra/straight_cell.hpp"
#include "reference/box_rule.hpp"

namespace ngscut {

/// A convex share of an element, on which each leaf is a surface, a polyhedron or has one sign.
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

/// What is known on a convex piece of an element, or of a facet or an edge of it.
struct Setting {
  Signs signs;
  /// The leaves that vanish on it, if it is a piece of a facet.
  Flips on_facet;
  /// If it lies on a planar face: its leaves, and the normal from `signs` to the others.
  Flips on_face;
  Vec<3> normal = 0.0;
  /// The cell's facet that this face lies on, if any.
  int facet = -1;
  /// If each of those leaves has a piece of its own there: that leaf, and which of its faces.
  int owner = -1;
  int face = 0;
};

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

  /// A facet that a face lies on is on the side of the element that does not own that face.
  bool IsInside(const Signs& signs, const Flips& on_facet, bool is_outer) const {
    const bool here = inside.Holds(signs);
    if (on_facet.empty()) return here;
    const bool there = inside.Holds(Flipped(signs, on_facet));
    if (is_outer) return here && there;
    return Owns(signs, on_facet, false) ? there : here;
  }

  /// Whether any answer may depend on a leaf.
  bool Has(int leaf) const {
    const auto has = [&](const Formula& formula) { return formula.Has(leaf); };
    return has(inside) || has(shape) || (beyond && has(*beyond));
  }

  /// The face between `below` and its flipped signs; its sign is positive if `below` is inside.
  /// `is_inside` is `inside.Holds`, except on a facet that a face lies on.
  template <class Test>
  Selection::Answer Face(const Signs& below, const Flips& flips, const Test& is_inside) const {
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

/// A leaf that is a polyhedron, and its triangles in one element.
struct PolyhedralLeaf {
  int leaf;
  const Polyhedron* polyhedron;
  std::vector<int> triangles;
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
  /// Null and empty unless a polyhedron matters.
  const StraightCell* straight = nullptr;
  std::span<const PolyhedralLeaf> polyhedra;

  /// Whether a piece with these signs belongs to a part of a cell of some type, which may lie on
  /// the boundary of the mesh.
  Selection::Answer Ask(const Setting& piece, const Signs& signs, Part part, ELEMENT_TYPE cell,
                        bool is_outer) const {
    const auto is_inside = [&](const Signs& at) {
      return domain.IsInside(at, piece.on_facet, is_outer);
    };
    if (part != Part::If) return {.sign = is_inside(signs) == (part == Part::Neg) ? 1 : 0};
    if (piece.facet >= 0 && !domain.Owns(signs, piece.on_face, cell == type && outer[piece.facet]))
      return {};
    Selection::Answer answer = domain.Face(signs, piece.on_face, is_inside);
    answer.face = piece.face;
    return piece.owner < 0 || piece.owner == answer.leaf ? answer : Selection::Answer{};
  }
};

/// A hard element, or a facet or an edge of it, divided by a combination of leaves.
class Division {
 public:
  virtual ~Division() = default;

  /// `If` if it has both sides or a face.
  virtual Part Where() const = 0;
  /// Exact for a degree if all is planar. Otherwise it has `least_degree` at least.
  virtual Nodes Rule(Part part, RuleOrder order, int least_degree) const = 0;
  /// They refer to this object.
  virtual void AppendTiles(Part part, Tiles& tiles) const = 0;
};

}  // namespace ngscut
