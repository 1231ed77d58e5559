// The points of a measure on the facets between MPI ranks.
//
// NGSolve keeps no elements of other ranks. So each rank integrates over the points in its own
// element, and asks the rank across for all that it needs to know there of the neighbour.
#pragma once

#include "measures/quadrature.hpp"
#include "measures/shared_patches.hpp"

namespace ngscut {

/// Valid until the geometry changes.
class SharedFacets {
 public:
  using DegreeOf = std::function<Degree(int element)>;
  /// By facet: a message for each of this rank's batches.
  using Answers = std::map<int, std::vector<Message>>;
  using Answer = std::function<void(const Batch&, Message&)>;

  /// A facet takes the higher degree of its two elements. `Ask` needs `with_neighbours`.
  /// Collective.
  SharedFacets(Measure measure, bool with_neighbours, const DegreeOf& degree_of, LocalHeap& heap);

  /// Those at which this rank has points, with any selection.
  const std::vector<int>& Own() const { return own_; }
  /// Whether the rank across has points there.
  bool IsAsked(int facet) const;
  /// Visits this rank's points, if `quadrature` selects the facet.
  void Visit(const Quadrature& quadrature, int facet, LocalHeap& heap, BatchVisitor visit) const;
  /// Calls `answer` for the batches of the other ranks, in this rank's elements. Collective.
  Answers Ask(const Answer& answer, LocalHeap& heap) const;

 private:
  void PairOnFacets(const Quadrature& quadrature, LocalHeap& heap);

  Measure measure_;
  std::vector<int> own_;
  std::map<int, Degree> degrees_;
  /// On a facet itself, `own` stays empty.
  SharedPatches points_;
};

}  // namespace ngscut
