#pragma once

#include <set>

#include "base/memo.hpp"
#include "levelset/moving_levelset.hpp"
#include "shapes/hard_rules.hpp"
#include "shapes/layout.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

/// The cut of a slab: that of the vertex values, except in some hard elements. Those have the level
/// set as a polynomial in their reference coordinates and in time, and are integrated directly.
class SlabCut final : public MovingLevelSet {
 public:
  using MovingLevelSet::MovingLevelSet;

  /// The level set at the images of reference points of an element, at a node in time.
  using Sampler = std::function<FlatVector<Simd>(int, size_t, FlatArray<SimdPoint>, LocalHeap&)>;
  /// Makes the `rough` elements hard, and their neighbours outside `mapped` that the interface may
  /// bulge into.
  void AddHardElements(FlatArray<int> rough, FlatArray<int> mapped, int order,
                       const Sampler& sample, ThreadLoop& threads);
  bool IsHard(size_t element) const { return hard_.contains(static_cast<int>(element)); }

  /// The level set of the cut at present, or its derivative by the reference time, at reference
  /// points of an element.
  FlatArray<Jet<1, 3>> JetsAt(size_t element, FlatArray<SimdPoint> points, int derivative,
                              LocalHeap& heap) const;

  using MovingLevelSet::Where;
  Part Where(const Cell& cell) const override;
  bool IsActive(size_t element, Part part) const override {
    return IsHard(element) || MovingLevelSet::IsActive(element, part);
  }
  TimePoints SignChanges(const Cell& cell) const override;
  Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const override;
  void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const override;
  FlatArray<SimdVec<3>> Normals(size_t element, FlatArray<SimdPoint> points,
                                FlatArray<SimdPoint> anchors, LocalHeap& heap) const override;
  void Offsets(size_t element, FlatArray<SimdPoint> points,
               BareVector<Simd> offsets) const override;

 private:
  /// The times at which the rules of some joined hard elements start anew.
  struct Breaks {
    std::set<double> times;
    /// If not, each cell adds those at which its vertices change their signs.
    bool are_all = false;
  };
  /// A row for each node in time.
  struct Hard {
    Matrix<> on_lattice;
    Matrix<> monomials;
    shared_ptr<const Breaks> breaks;
  };
  /// A hard element at one instant.
  struct Moment {
    HardElement fitted;
    std::unique_ptr<HardRules> rules;
  };

  Hard Interpolate(int element, const std::vector<bool>& linear, const Sampler& sample,
                   LocalHeap& heap) const;
  bool MayVanish(int element, const Hard& hard) const;
  void ShareBreaks();
  std::set<double> CriticalTimesIn(std::span<const int> elements) const;
  /// The hard element that is or holds a cell; negative if there is none.
  int HardAt(const Cell& cell) const;
  /// The numbers that a cell's corners have in that element; none for the element itself.
  VertexNumbers CornersIn(int element, const Cell& cell) const;
  shared_ptr<const Moment> Now(int element) const;

  int order_ = 0;
  int degree_ = 0;
  std::map<int, Hard> hard_;
  /// The cut's own level set, as the fitting takes it.
  std::optional<Shape> shape_;
  std::optional<Leaves> leaves_;
  std::optional<MeshScale> scale_;
  /// By element and reference time.
  mutable Memo<std::pair<int, double>, Moment> moments_;
};

}  // namespace ngscut
