// The `Other()` of trial and test functions on the facets between MPI ranks. The rank across sends
// the values of its shape functions once, so that assembly needs no messages for them.
#pragma once

#include "integrands/integrand.hpp"
#include "integrands/remote_neighbours.hpp"

namespace ngscut {

/// Valid until the geometry or a space changes.
class RemoteOperands {
 public:
  using Add = std::function<void(const Batch&, const LocalSpaces&)>;

  /// The spaces are those of the trial and of the test functions. Collective.
  RemoteOperands(const Measure& measure, shared_ptr<const Integrand> integrand,
                 const std::array<const FESpace*, 2>& spaces, LocalHeap& heap);

  const SharedFacets& Facets() const { return neighbours_.Facets(); }
  RemoteNeighbours& Neighbours() { return neighbours_; }

  /// Calls `add(batch, spaces)` for this rank's points at a facet. The second elements of `spaces`
  /// need their `first` only. Their shape functions come with the space's transformation applied.
  void ForBatches(const Measure& measure, int facet, LocalSpaces spaces, LocalHeap& heap,
                  const Add& add) const;

 private:
  /// Those of the neighbour, among the trial (0) or the test functions (1).
  std::vector<const Operand*> Others(int role) const;

  shared_ptr<const Integrand> integrand_;
  RemoteNeighbours neighbours_;
  SharedFacets::Answers shapes_;
};

}  // namespace ngscut
