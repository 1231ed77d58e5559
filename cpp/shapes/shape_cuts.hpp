#pragma once

#include "shapes/shape_cut.hpp"

namespace ngscut {

/// A combination of leaves and some of its faces, in terms that outlast an update.
struct CutChoice {
  /// The tokens of a Formula, with the ids of leaves for their numbers.
  using Tokens = std::vector<std::int64_t>;

  /// Empty for the geometry's own shape.
  Tokens inside;
  /// If not empty, only the faces towards this combination count.
  Tokens beyond;
  FaceChoice faces;

  auto operator<=>(const CutChoice&) const = default;
};

/// A layout, and its cuts by all combinations that have been asked for. Safe among threads.
class ShapeCuts {
 public:
  /// `vertices` must outlive it.
  ShapeCuts(Layout layout, const VertexLevelSet& vertices, int order)
      : layout_(std::move(layout)), vertices_(vertices), order_(order), own_(Get({})) {}

  const Layout& GetLayout() const { return layout_; }
  /// By the geometry's own shape.
  const ShapeCut& Own() const { return own_; }
  const ShapeCut& Get(const CutChoice& choice) const;

 private:
  Formula Translate(const CutChoice::Tokens& tokens) const;

  Layout layout_;
  const VertexLevelSet& vertices_;
  int order_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<CutChoice::Tokens, CutChoice::Tokens>, Combination> combinations_;
  mutable std::map<CutChoice, ShapeCut> cuts_;
  const ShapeCut& own_;
};

/// Throws the error for a part that is not made of the geometry's leaves.
[[noreturn]] void ThrowForeignLeaf();

}  // namespace ngscut
