#pragma once

#include "shapes/combination.hpp"

namespace ngscut {

/// Which faces of a combination the interface consists of, by patterns of their names.
struct FaceChoice {
  std::optional<std::string> on;
  /// If given, the interface is the edges between a face that is `on` and one of these.
  std::optional<std::string> meeting;
  /// If given, only the faces of the leaf with this id count.
  std::optional<std::int64_t> leaf;
  /// Takes the rims that move with that leaf in place of its faces.
  bool rims = false;

  auto operator<=>(const FaceChoice&) const = default;
};

/// The cut of a mesh by a combination of leaves, which is its `Neg`.
class ShapeCut final : public Cut {
 public:
  /// Throws if a pattern matches no leaf.
  ShapeCut(const Combination& combination, const FaceChoice& faces);

  const Combination& GetCombination() const { return combination_; }

  Part Where(size_t element) const override { return combination_.Where(element); }
  Part Where(const Cell& cell) const override;
  Part SideOfVertex(int vertex) const override;
  bool IsActive(size_t element, Part part) const override;
  bool HoldsGap(size_t element, Part part) const override;

  Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const override;
  void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const override;
  double NegativeShareOf(const Cell& cell) const override;

  FlatArray<SimdVec<3>> Normals(size_t element, FlatArray<SimdPoint> points,
                                FlatArray<SimdPoint> anchors, LocalHeap& heap) const override;
  void Offsets(size_t element, FlatArray<SimdPoint> points,
               BareVector<Simd> offsets) const override;

 private:
  /// A cell as some vertices of a volume element; as none if it is that element.
  struct Place {
    int element = -1;
    ELEMENT_TYPE type;
    VertexNumbers vertices;
  };

  Place PlaceOf(const Cell& cell) const;
  /// Absent if the element is hard; constant if it is not cut.
  std::optional<Combination::Simple> SimpleOn(const Place& place) const;
  bool IsNamed(int leaf, int face) const { return leaf >= 0 && (on_.empty() || on_[leaf][face]); }
  bool IsChosen(int leaf, int face = 0) const {
    return IsNamed(leaf, face) && leaf == only_leaf_.value_or(leaf);
  }
  Rule RimsOn(const Place& place, int degree) const;
  Rule EdgesOn(const Place& place, int degree) const;

  const Combination& combination_;
  bool is_plain_;
  /// For each face of each leaf; empty without a pattern.
  std::vector<std::vector<bool>> on_;
  std::vector<std::vector<bool>> meeting_;
  std::optional<int> only_leaf_;
  bool rims_;
};

}  // namespace ngscut
