// NGSolve keeps no elements of other ranks, but a matrix can only couple unknowns that one rank
// holds. So a space may hold "ghosts": the unknowns of the active elements across the facets
// between ranks.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

struct WithGhosts {
  /// The background's number of each unknown; NO_DOF_NR for a ghost.
  Array<DofId> background_dofs;
  shared_ptr<ParallelDofs> parallel_dofs;
};

/// The facets to other ranks at which this rank's element is active, so that these borrow from it.
/// With a band they are all, as the numbering must then stay the same.
std::vector<int> LendingFacets(const Cut& cut, Part part);

/// Adds the ghosts of `part` to some unknowns of a space, and orders all of them so that any two
/// ranks list their common ones alike. Collective.
WithGhosts AddGhosts(const FESpace& background, FlatArray<DofId> dofs, const Cut& cut, Part part);

/// By facet: the unknowns that the rank across lists in `lend(facet, dofs)`, as a space with ghosts
/// numbers them here. Those that are not regular keep their places. Collective.
std::map<int, Array<DofId>> DofsAcross(const FESpace& space, const Topology& topology,
                                       const std::function<void(int, Array<DofId>&)>& lend);
/// Those of the other rank's element in each patch between two ranks.
std::map<int, Array<DofId>> DofsAcrossPatches(const FESpace& space, const Cut& cut, Part part);

/// Gives the ghosts the values from their own ranks. Collective.
void FillGhosts(const FESpace& space, const std::function<bool(DofId)>& is_ghost,
                FlatMatrix<> values);

/// A product that shares its unknowns among the ranks as its factors do. NGSolve's own goes by the
/// mesh nodes, on which ghosts are not.
class OverlapProduct : public CompoundFESpace {
 public:
  using CompoundFESpace::CompoundFESpace;

  void UpdateParallelDofs() override;
};

}  // namespace ngscut
