// The space-time mapping of Heimann, Lehrenfeld and Preuss.
//
// The level set's vertex values are interpolated in time. All elements that this cuts at any time
// get the mapping at each node in time, and the displacements are interpolated as well. So the
// mapping is smooth in time on every element, though it jumps from one slab to the next.
#pragma once

#include "geometry/snapshot.hpp"
#include "spacetime/slab_cut.hpp"

namespace ngscut {

/// All that one update of a slab computes. It never changes once it is complete.
class SlabSnapshot {
 public:
  /// `span` gives the start and the length.
  SlabSnapshot(const shared_ptr<const Topology>& topology, const Function& levelset,
               const Options& options, int time_order, Instant span, ThreadLoop& threads);
  SlabSnapshot(const SlabSnapshot&) = delete;
  SlabSnapshot& operator=(const SlabSnapshot&) = delete;

  const SlabCut& GetCut() const { return cut_; }
  Instant Span() const { return span_; }
  const TimeBasis& InTime() const { return *basis_; }
  /// The geometry at a node of that basis.
  const Snapshot& AtNode(size_t node) const { return *nodes_[node]; }
  const Quality& GetQuality() const { return quality_; }
  /// The elements that are ever cut, and those in which a part was seen between the vertices.
  Marks ElementsToRefine() const;

  bool IsDeformed(size_t element) const { return !monomials_[element].empty(); }
  /// The displacement on a deformed element, or its derivative by the reference time.
  const double* Monomials(size_t element, double reference, int derivative, LocalHeap& heap) const;

 private:
  Array<int> FindStrip(const Options& options, ThreadLoop& threads) const;
  void MapNodes(const Array<int>& strip, const Function& levelset, Options options,
                ThreadLoop& threads);
  void AddHardElements(FlatArray<int> rough, FlatArray<int> mapped, const LevelSetSampler& levelset,
                       ThreadLoop& threads);
  void SumUpQuality();
  void TabulateMonomials(ThreadLoop& threads);

  Instant span_;
  shared_ptr<const TimeBasis> basis_;
  Matrix<> values_;
  SlabCut cut_;
  std::vector<shared_ptr<Snapshot>> nodes_;
  Quality quality_;
  /// By element, those of one node after the other.
  std::vector<std::vector<double>> monomials_;
};

}  // namespace ngscut
