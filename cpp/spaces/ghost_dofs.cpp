#include "spaces/ghost_dofs.hpp"

#include <set>

namespace ngscut {
namespace {

/// By global number, all ranks that must hold an unknown of the patches between ranks.
std::map<int, std::set<int>> FindHolders(const FESpace& background, FlatArray<int> global,
                                         const Cut& cut, Part part) {
  const Topology& topology = *cut.topology;
  Array<int> pairs;
  Array<DofId> dofs;
  for (const int facet : cut.SharedPatchFacets(part)) {
    background.GetDofNrs(ElementId(VOL, topology.Sides(facet)[0].element), dofs);
    for (const DofId dof : dofs) {
      if (!IsRegularDof(dof)) continue;
      ArrayMem<int, 8> ranks{topology.GetCommunicator().Own(),
                             topology.GetCommunicator().Across(facet)};
      ranks.Append(background.GetParallelDofs()->GetDistantProcs(dof));
      for (const int rank : ranks) {
        pairs.Append(global[dof]);
        pairs.Append(rank);
      }
    }
  }
  pairs = topology.GetCommunicator().Join(pairs);
  std::map<int, std::set<int>> holders;
  for (size_t i = 0; i < pairs.Size(); i += 2) holders[pairs[i]].insert(pairs[i + 1]);
  return holders;
}

template <class OtherRanks>
shared_ptr<ParallelDofs> MakeParallelDofs(const FESpace& like, size_t size,
                                          const OtherRanks& other_ranks) {
  TableCreator<int> creator(size);
  for (; !creator.Done(); creator++)
    for (const size_t dof : Range(size))
      for (const int rank : other_ranks(dof)) creator.Add(dof, rank);
  return std::make_shared<ParallelDofs>(like.GetMeshAccess()->GetCommunicator(),
                                        creator.MoveTable(), like.GetDimension(), like.IsComplex());
}

}  // namespace

WithGhosts AddGhosts(const FESpace& background, FlatArray<DofId> dofs, const Cut& cut, Part part) {
  const ParallelDofs& shared = *background.GetParallelDofs();
  Array<int> global;
  int total = 0;
  shared.EnumerateGlobally(nullptr, global, total);

  struct Unknown {
    DofId dof = NO_DOF_NR;
    Array<int> other_ranks;
  };
  std::map<int, Unknown> by_number;
  for (const DofId dof : dofs)
    by_number[global[dof]] = {.dof = dof, .other_ranks = Array<int>(shared.GetDistantProcs(dof))};
  for (auto& [number, ranks] : FindHolders(background, global, cut, part)) {
    if (ranks.erase(cut.topology->GetCommunicator().Own()) == 0) continue;
    Array<int>& others = by_number[number].other_ranks;
    others.SetSize0();
    for (const int rank : ranks) others.Append(rank);
  }

  WithGhosts all;
  std::vector<FlatArray<int>> other_ranks;
  for (const auto& [number, unknown] : by_number) {
    all.background_dofs.Append(unknown.dof);
    other_ranks.push_back(unknown.other_ranks);
  }
  all.parallel_dofs = MakeParallelDofs(background, other_ranks.size(),
                                       [&](size_t dof) { return other_ranks[dof]; });
  return all;
}

void OverlapProduct::UpdateParallelDofs() {
  if (!IsParallel()) return CompoundFESpace::UpdateParallelDofs();
  paralleldofs = MakeParallelDofs(*this, GetNDof(), [&](size_t dof) {
    int factor = 0;
    while (dof >= GetRange(factor).Next()) factor++;
    return spaces[factor]->GetParallelDofs()->GetDistantProcs(
        static_cast<int>(dof - GetRange(factor).First()));
  });
}

}  // namespace ngscut
