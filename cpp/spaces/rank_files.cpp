#include "spaces/rank_files.hpp"

#include <fstream>

#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

/// Appends for each unknown whether such a file has it.
void ListStored(const FESpace& space, std::vector<bool>& stored) {
  const auto* active = dynamic_cast<const ActiveSpace*>(&space);
  if (active == nullptr) {
    for (const auto& factor : dynamic_cast<const CompoundFESpace&>(space).Spaces())
      ListStored(*factor, stored);
    return;
  }
  const size_t first = stored.size();
  for (const DofId dof : active->ExtendedDofs()) stored.push_back(IsRegularDof(dof));
  const Cut& cut = active->GetGeometry()->Current();
  const Communicator& ranks = cut.topology->GetCommunicator();
  const Marks patches =
      MarksOf(cut.topology->Mesh().GetNFacets(), cut.SharedPatchFacets(active->GetPart()));
  const auto common = [&](int facet) {
    return AsSpan(space.GetParallelDofs()->GetExchangeDofs(ranks.Across(facet)));
  };
  Array<DofId> dofs;
  ranks.SwapWhere([&](int facet) { return patches->Test(facet); },
                  [&](int facet, Message& message) {
                    space.GetDofNrs(ElementId(VOL, cut.topology->Sides(facet)[0].element), dofs);
                    const std::span list = common(facet);
                    for (const DofId dof : dofs)
                      if (IsRegularDof(dof))
                        message.push_back(static_cast<double>(std::ranges::lower_bound(list, dof) -
                                                              list.begin()));
                  },
                  [&](int facet, std::span<const double> places) {
                    for (const double place : places)
                      stored[first + common(facet)[static_cast<size_t>(place)]] = true;
                  });
}

}  // namespace

bool LoadWithFewerGhosts(GridFunction& function, const std::string& path) {
  const FESpace& space = *function.GetFESpace();
  if (!HasOverlap(space) || function.GetMultiDim() == 0) return false;
  std::vector<bool> stored;
  ListStored(space, stored);
  const FlatMatrix<> unknowns = Unknowns(function.GetVector());
  const auto count = static_cast<size_t>(std::ranges::count(stored, true));
  const auto row_bytes = static_cast<std::streamsize>(unknowns.Width() * sizeof(double));
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  const bool fits = file && file.tellg() == static_cast<std::streamsize>(count) * row_bytes;
  const NgMPI_Comm ranks = space.GetMeshAccess()->GetCommunicator();
  if (ranks.AllReduce(fits ? 0 : 1, NG_MPI_SUM) > 0 ||
      ranks.AllReduce(stored.size() - count, NG_MPI_SUM) == 0)
    return false;

  file.seekg(0);
  for (const size_t dof : Range(stored.size()))
    if (stored[dof]) file.read(reinterpret_cast<char*>(&unknowns(dof, 0)), row_bytes);
  FillGhosts(space, [&](DofId dof) { return !stored[dof]; }, unknowns);
  if (!file) throw InputError("cannot read " + path);
  return true;
}

}  // namespace ngscut
