#include "spaces/ghost_dofs.hpp"

#include <set>

namespace ngscut {
namespace {

/// By unknown: all ranks that hold it, this one too.
using Holders = std::map<int, std::set<int>>;

/// Those of the background's unknowns that become ghosts somewhere.
Holders HoldersOfLent(const FESpace& background, const Topology& topology,
                      const std::map<int, Array<DofId>>& lent) {
  const ParallelDofs& shared = *background.GetParallelDofs();
  const Communicator& ranks = topology.GetCommunicator();
  Holders holders;
  for (const auto& [facet, dofs] : lent)
    for (const DofId dof : dofs) holders[dof].insert(ranks.Across(facet));

  Mail pairs;
  for (const int rank : shared.GetDistantProcs()) {
    Message& message = pairs[rank];
    for (int place = 0; const DofId dof : shared.GetExchangeDofs(rank)) {
      if (const auto found = holders.find(dof); found != holders.end())
        for (const int holder : found->second)
          message.insert(message.end(), {1.0 * place, 1.0 * holder});
      place++;
    }
  }
  for (const auto& [rank, message] : Exchange(shared.GetCommunicator(), pairs))
    for (size_t i = 0; i < message.size(); i += 2)
      holders[shared.GetExchangeDofs(rank)[static_cast<size_t>(message[i])]].insert(
          static_cast<int>(message[i + 1]));

  for (auto& [dof, all] : holders) {
    all.insert(ranks.Own());
    for (const int rank : shared.GetDistantProcs(dof)) all.insert(rank);
  }
  return holders;
}

/// The same for all unknowns that this rank lends or borrows, by their global numbers.
Holders FindHolders(const FESpace& background, FlatArray<int> global, const Cut& cut, Part part) {
  const Topology& topology = *cut.topology;
  std::map<int, Array<DofId>> lent;
  Array<DofId> dofs;
  for (const int facet : LendingFacets(cut, part)) {
    background.GetDofNrs(ElementId(VOL, topology.Sides(facet)[0].element), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) lent[facet].Append(dof);
  }
  Holders holders;
  for (auto& [dof, ranks] : HoldersOfLent(background, topology, lent))
    holders[global[dof]] = std::move(ranks);
  topology.GetCommunicator().SwapWhere(
      [&](int facet) { return topology.IsShared(facet); },
      [&](int facet, Message& message) {
        for (const DofId dof : lent[facet])
          for (const int rank : holders[global[dof]])
            message.insert(message.end(), {1.0 * global[dof], 1.0 * rank});
      },
      [&](int /*facet*/, std::span<const double> pairs) {
        for (size_t i = 0; i < pairs.size(); i += 2)
          holders[static_cast<int>(pairs[i])].insert(static_cast<int>(pairs[i + 1]));
      });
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

std::vector<int> LendingFacets(const Cut& cut, Part part) {
  const Topology& topology = *cut.topology;
  std::vector<int> facets;
  for (const int facet : Range(static_cast<int>(topology.Mesh().GetNFacets())))
    if (topology.IsShared(facet) &&
        (cut.band > 0 || cut.IsActive(topology.Sides(facet)[0].element, part)))
      facets.push_back(facet);
  return facets;
}

WithGhosts AddGhosts(const FESpace& background, FlatArray<DofId> dofs, const Cut& cut, Part part) {
  const ParallelDofs& shared = *background.GetParallelDofs();
  if (shared.GetNDofGlobal() > std::numeric_limits<int>::max())
    throw InputError("NGSolve cannot number more than 2.1e9 unknowns; take a smaller background");
  Array<int> global;
  int total = 0;
  shared.EnumerateGlobally(nullptr, global, total);

  std::map<int, Array<int>> widened;
  for (const auto& [number, ranks] : FindHolders(background, global, cut, part))
    for (const int rank : ranks)
      if (rank != cut.topology->GetCommunicator().Own()) widened[number].Append(rank);
  std::vector<std::pair<int, DofId>> numbers;
  for (const DofId dof : dofs) numbers.emplace_back(global[dof], dof);
  for (const auto& [number, ranks] : widened) numbers.emplace_back(number, NO_DOF_NR);
  // Of two with one number, the unknown of the background comes first and stays.
  std::ranges::stable_sort(numbers, {}, &std::pair<int, DofId>::first);
  numbers.erase(std::ranges::unique(numbers, {}, &std::pair<int, DofId>::first).begin(),
                numbers.end());

  WithGhosts all;
  std::vector<FlatArray<int>> other_ranks;
  other_ranks.reserve(numbers.size());
  for (auto next = widened.begin(); const auto& [number, dof] : numbers) {
    all.background_dofs.Append(dof);
    const bool is_widened = next != widened.end() && next->first == number;
    other_ranks.push_back(is_widened ? FlatArray<int>((next++)->second)
                                     : shared.GetDistantProcs(dof));
  }
  all.parallel_dofs =
      MakeParallelDofs(background, numbers.size(), [&](size_t i) { return other_ranks[i]; });
  return all;
}

std::map<int, Array<DofId>> DofsAcross(const FESpace& space, const Topology& topology,
                                       const std::function<void(int, Array<DofId>&)>& lend) {
  const Communicator& ranks = topology.GetCommunicator();
  // Two ranks know a common unknown by its place in the list of those that they have in common.
  const auto common = [&](int facet) {
    return AsSpan(space.GetParallelDofs()->GetExchangeDofs(ranks.Across(facet)));
  };
  std::map<int, Array<DofId>> across;
  Array<DofId> dofs;
  ranks.SwapWhere(
      [&](int facet) { return topology.IsShared(facet); },
      [&](int facet, Message& message) {
        dofs.SetSize0();
        lend(facet, dofs);
        for (const DofId dof : dofs) {
          const std::span list = common(facet);
          const auto place = std::ranges::lower_bound(list, dof) - list.begin();
          message.push_back(IsRegularDof(dof) ? static_cast<double>(place) : -1);
        }
      },
      [&](int facet, std::span<const double> places) {
        for (const double place : places)
          across[facet].Append(place < 0 ? NO_DOF_NR : common(facet)[static_cast<size_t>(place)]);
      });
  return across;
}

std::map<int, Array<DofId>> DofsAcrossPatches(const FESpace& space, const Cut& cut, Part part) {
  const Topology& topology = *cut.topology;
  const Marks patches = MarksOf(topology.Mesh().GetNFacets(), cut.SharedPatchFacets(part));
  return DofsAcross(space, topology, [&](int facet, Array<DofId>& dofs) {
    if (patches->Test(facet))
      space.GetDofNrs(ElementId(VOL, topology.Sides(facet)[0].element), dofs);
  });
}

void FillGhosts(const FESpace& space, const std::function<bool(DofId)>& is_ghost,
                FlatMatrix<> values) {
  Array<double> column(values.Height());
  for (const size_t j : Range(values.Width())) {
    for (const DofId i : Range(column)) column[i] = is_ghost(i) ? -kInfinity : values(i, j);
    space.GetParallelDofs()->AllReduceDofData(FlatArray<double>(column), NG_MPI_MAX);
    for (const size_t i : Range(column)) values(i, j) = column[i];
  }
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
