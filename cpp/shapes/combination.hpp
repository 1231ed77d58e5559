#pragma once

#include <deque>

#include "levelset/vertex_levelset.hpp"
#include "shapes/hard_rules.hpp"
#include "shapes/layout.hpp"

namespace ngscut {

/// How the elements lie to one combination of a layout's leaves.
class Combination {
 public:
  /// An element that is integrated directly.
  struct Hard {
    Hard(const HardElement& fitted, HardCell cell, int least_degree)
        : element(fitted), rules(std::move(cell), least_degree) {}

    const HardElement& element;
    HardRules rules;
  };

  /// An element in which one multilinear function tells all.
  struct Simple {
    /// Negative inside.
    CellValues values;
    /// -1 if the face does not count.
    int leaf;
  };

  /// `vertices` has the values of the mapped elements. It and the layout must outlive this.
  Combination(const Layout& layout, const VertexLevelSet& vertices, const Formula& inside,
              const std::optional<Formula>& beyond, int order);

  const Layout& GetLayout() const { return layout_; }
  const VertexLevelSet& Vertices() const { return vertices_; }

  Part Where(size_t element) const {
    return slots_[element] < 0 || where_[element] == Part::If
               ? where_[element]
               : hard_[slots_[element]].rules.Where();
  }
  bool IsInBand(size_t element) const { return !in_band_.empty() && in_band_[element]; }
  const std::deque<Hard>& HardElements() const { return hard_; }

  /// Null unless a leaf of the combination passes through a hard element.
  const Hard* HardAt(size_t element) const {
    return slots_[element] >= 0 ? &hard_[slots_[element]] : nullptr;
  }
  /// Absent for elements that are not cut, and for hard ones, unless a single plane cuts them.
  std::optional<Simple> SimpleAt(size_t element) const;

 private:
  /// In place of a slot in `hard_`. A mapped element has the last, plus some of the two before.
  static constexpr int kUncut = -1;
  static constexpr int kFlipped = 1;
  static constexpr int kMuted = 2;
  static constexpr int kMapped = -8;

  void AddCut(size_t place, const Formula& inside, const std::optional<Formula>& beyond,
              bool is_shape);
  void AddHard(const HardElement& element, Domain domain);

  const Layout& layout_;
  const VertexLevelSet& vertices_;
  int order_;
  /// For a hard element, it counts only if it is `If`.
  std::vector<Part> where_;
  std::vector<int> slots_;
  std::vector<bool> in_band_;
  std::deque<Hard> hard_;
};

}  // namespace ngscut
