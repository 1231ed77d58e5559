#include "spaces/rank_files.hpp"

#include <fstream>

#include "spaces/composition.hpp"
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
  for (const auto& [facet, dofs] : active->AcrossPatches())
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) stored[first + dof] = true;
}

shared_ptr<FESpace> BackgroundOf(const shared_ptr<FESpace>& space) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(space.get()))
    return active->Background();
  if (ActiveSpacesIn(*space).empty()) return space;
  if (!IsPlainProduct(*space))
    throw InputError("on MPI ranks, parallel=True takes no wrapper around a CutFESpace");
  Array<shared_ptr<FESpace>> factors;
  for (const auto& factor : dynamic_cast<const CompoundFESpace&>(*space).Spaces())
    factors.Append(BackgroundOf(factor));
  return MakeSpace<CompoundFESpace>(space->GetMeshAccess(), factors, InheritedFlags(*space));
}

shared_ptr<GridFunction> OnBackground(const GridFunction& function) {
  Flags flags;
  flags.SetFlag("novisual").SetFlag("autoupdate", false);
  auto twin = CreateGridFunction(BackgroundOf(function.GetFESpace()), "background",
                                 flags.SetFlag("multidim", function.GetMultiDim()));
  twin->Update();
  return twin;
}

/// Copies between the unknowns of a space and those of its `BackgroundOf`. Collective.
void Copy(const FESpace& space, FlatMatrix<> own, const FESpace& background, FlatMatrix<> all,
          bool to_background) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) {
    const auto is_ghost = [&](DofId dof) { return !IsRegularDof(active->BackgroundDof(dof)); };
    for (const DofId dof : Range(static_cast<DofId>(own.Height()))) {
      if (is_ghost(dof)) continue;
      FlatVector<> here = own.Row(dof);
      FlatVector<> there = all.Row(active->BackgroundDof(dof));
      (to_background ? there : here) = to_background ? here : there;
    }
    if (!to_background && active->HasOverlap()) FillGhosts(space, is_ghost, own);
  } else if (&space == &background) {
    (to_background ? all : own) = to_background ? own : all;
  } else {
    const auto& product = dynamic_cast<const CompoundFESpace&>(space);
    const auto& whole = dynamic_cast<const CompoundFESpace&>(background);
    for (const int i : Range(static_cast<int>(product.GetNSpaces())))
      Copy(*product[i], own.Rows(product.GetRange(i)), *whole[i], all.Rows(whole.GetRange(i)),
           to_background);
  }
}

void Copy(GridFunction& function, GridFunction& twin, bool to_background) {
  for (const int i : Range(function.GetMultiDim())) {
    (to_background ? function : twin).GetVector(i).Cumulate();
    Copy(*function.GetFESpace(), Unknowns(function.GetVector(i)), *twin.GetFESpace(),
         Unknowns(twin.GetVector(i)), to_background);
    (to_background ? twin : function).GetVector(i).SetParallelStatus(CUMULATED);
  }
}

}  // namespace

bool IsCutOnRanks(const GridFunction& function) {
  return function.GetMeshAccess()->GetCommunicator().Size() > 1 &&
         !ActiveSpacesIn(*function.GetFESpace()).empty();
}

void SaveByNodes(GridFunction& function, const std::string& path) {
  const shared_ptr<GridFunction> twin = OnBackground(function);
  Copy(function, *twin, true);
  const MeshAccess& mesh = *function.GetMeshAccess();
  std::ofstream file;
  if (mesh.GetCommunicator().Rank() == 0) file.open(path, std::ios::binary);
  twin->Save(file);
  RunCollectively(mesh, [&] {
    if (mesh.GetCommunicator().Rank() == 0 && !file.flush())
      throw InputError("cannot write " + path);
  });
}

void LoadByNodes(GridFunction& function, const std::string& path) {
  const shared_ptr<GridFunction> twin = OnBackground(function);
  const MeshAccess& mesh = *function.GetMeshAccess();
  std::ifstream file;
  if (mesh.GetCommunicator().Rank() == 0) file.open(path, std::ios::binary);
  twin->Load(file);
  RunCollectively(mesh, [&] {
    if (mesh.GetCommunicator().Rank() == 0 && (!file || file.peek() != EOF))
      throw InputError(path + " is missing, or is not that of a function of this space");
  });
  Copy(function, *twin, false);
}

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
