#include "update/solution_transfer.hpp"

#include <set>

#include "spaces/two_sided_space.hpp"
#include "update/transfer.hpp"

namespace ngscut {
namespace {

[[noreturn]] void ThrowLeftBand(const Cut& cut, int element, Part part, const std::string& what) {
  const std::string place = CentreOf(*cut.topology, element);
  const char* side = part == Part::Neg ? "NEG" : "POS";
  throw InputError("the step is too large: near " + place + " the new domain " +
                   (part == Part::If ? "IF" : side) + " leaves " + what +
                   "; take a smaller step or a wider band than " + ToString(cut.band));
}

void CheckBand(const Cut& before, const Cut& after, Part part) {
  for (int element = 0; element < after.topology->Elements(); element++)
    if (after.Reaches(element, part) && !before.IsActive(element, part))
      ThrowLeftBand(after, element, part, "the old band");
}

/// Of the unknowns that a solver writes, in any order, since pickling may renumber them.
/// Collective.
size_t HashOf(const ActiveSpace& space, FlatMatrix<> unknowns) {
  const shared_ptr<BitArray> free = space.GetFreeDofs();
  size_t hash = 0;
  for (const size_t dof : Range(unknowns.Height()))
    if (free->Test(dof))
      for (const double value : unknowns.Row(dof)) hash += std::hash<double>()(value);
  return space.GetGeometry()->Current().topology->GetCommunicator().Sum(hash);
}

/// The vector may be a copy from another space with the same unknowns.
int UpdatesSinceComputed(const ActiveSpace& space, FlatMatrix<> unknowns) {
  const size_t hash = HashOf(space, unknowns);
  int updates = 0;
  for (const auto& other : space.GetGeometry()->GetFollowers().spaces.Alive())
    if (const auto* active = dynamic_cast<const ActiveSpace*>(other.get()))
      updates = std::max(updates, active->History().UpdatesSinceComputed(hash));
  return updates;
}

/// The elements on which all unknowns have been computed. Throws if the new domain reaches one at
/// which the function breaks off. Where it is zero up to the end, it is taken to stay zero.
BitArray KnownElements(const ActiveSpace& space, FlatMatrix<> values, int updates,
                       const Cut& before, const Cut& after, ThreadLoop& threads) {
  const auto is_set = [&](DofId dof) { return IsRegularDof(dof) && MaxNorm(values.Row(dof)) != 0; };
  // No solver writes Dirichlet unknowns.
  const shared_ptr<BitArray> free = space.Background()->GetFreeDofs();
  const auto is_missing = [&](DofId dof) {
    return IsRegularDof(dof) && free->Test(dof) && space.History().ages[dof] <= updates &&
           !is_set(dof);
  };

  const auto has = [&](int element, const auto& kind) {
    ArrayMem<DofId, 128> dofs;
    space.Background()->GetDofNrs(ElementId(VOL, element), dofs);
    return std::ranges::any_of(AsSpan(dofs), kind);
  };
  std::set<int> beside_remote_values;
  const auto element_at = [&](int facet) { return before.topology->Sides(facet)[0].element; };
  before.topology->GetCommunicator().Swap(
      [&](int facet, Message& message) {
        if (element_at(facet) >= 0) message = {has(element_at(facet), is_set) ? 1.0 : 0.0};
      },
      [&](int facet, std::span<const double> other) {
        if (other[0] != 0) beside_remote_values.insert(element_at(facet));
      });
  const auto breaks_off = [&](int element) {
    for (int local = 0; local < ElementTopology::GetNFacets(before.topology->Type(element));
         local++)
      if (const FacetSide next = before.topology->Across({.element = element, .local = local});
          next && has(next.element, is_set))
        return true;
    return beside_remote_values.contains(element);
  };

  BitArray known(before.topology->Elements());
  known.Clear();
  threads.ForEach("find known elements", known.Size(), [&](int element, LocalHeap& /*heap*/) {
    if (!before.IsActive(element, space.GetPart())) return;
    if (!has(element, is_missing))
      known.SetBitAtomic(element);
    else if (after.Reaches(element, space.GetPart()) && breaks_off(element))
      ThrowLeftBand(after, element, space.GetPart(),
                    "the band in which a function in transfer was computed, two or more updates "
                    "ago (the band must cover all steps for which a function is kept)");
  });
  return known;
}

}  // namespace

void SolutionTransfer::Add(const shared_ptr<GridFunction>& function,
                           CoefficientFunction& levelset) {
  if (function->GetMeshAccess() != geometry_.Mesh())
    throw InputError("transfer holds a GridFunction of another mesh");
  if (!geometry_.IsCurrent())
    throw InputError(
        "transfer cannot carry functions across a change of the mesh; call geo.Update() without "
        "it and set their values anew");
  if (function->GetLevelUpdated() < geometry_.Mesh()->GetNLevels() || !function->IsUpdated())
    throw InputError(
        "transfer holds a GridFunction that was not updated after its mesh or space changed");
  if (IsSinglePrecision(function))
    throw InputError("transfer cannot carry an fp32 GridFunction; leave out fp32");
  if (function->GetMultiDim() > 0) {
    if (RootOf(function)->GetVector().GetParallelStatus() == DISTRIBUTED)
      throw InputError("call vec.Cumulate() on the GridFunctions in transfer before an update");
    AddComponents(function);
  }
  levelset.TraverseTree([&](const CoefficientFunction& node) {
    if (&node == function.get())
      throw InputError(
          "transfer must not hold the level set, which lives on the undeformed mesh; leave it out");
  });
}

void SolutionTransfer::AddComponents(const shared_ptr<GridFunction>& function) {
  const FESpace& space = *function->GetFESpace();
  const auto* active = dynamic_cast<const ActiveSpace*>(&space);
  if (function->GetNComponents() > 0) {
    if (!IsPlainProduct(space)) CheckTransferable(space);
    for (const int i : Range(function->GetNComponents())) AddComponents(function->GetComponent(i));
    return;
  }
  if (active != nullptr && &active->GetGeometry()->Root() != &geometry_)
    throw InputError("transfer holds a function in a CutFESpace of another geometry");
  if (active != nullptr && active->Copies()->Count() > 0)
    throw InputError(
        "transfer cannot carry a function that has separate unknowns on the banks of a narrow gap; "
        "refine until the gap is two elements wide, or leave the function out, so that it keeps "
        "its coefficients");
  CheckTransferable(active != nullptr ? *active->Background() : space);
  if (std::ranges::find(items_, function, &Item::function) == items_.end())
    items_.push_back({.function = function, .active = active});
}

void SolutionTransfer::Prepare(const shared_ptr<const Snapshot>& snapshot, ThreadLoop& threads) {
  if (items_.empty()) return;
  Geometry next(geometry_.Mesh(), geometry_.GetOptions());
  next.Commit(snapshot);
  std::set<std::pair<const CutMesh*, Part>> domains;
  for (const Item& item : items_)
    if (item.active != nullptr)
      domains.emplace(item.active->GetGeometry().get(), item.active->GetPart());
    else if (geometry_.Current().band > 0)
      for (const Part part : {Part::Neg, Part::Pos, Part::If}) domains.emplace(&geometry_, part);
  for (const auto& [domain, part] : domains)
    CheckBand(domain->Current(), domain->CutWith(next), part);

  BitArray everywhere(geometry_.Mesh()->GetNE());
  everywhere.Set();
  for (auto& [function, active, values, updates] : items_)
    for (const int i : Range(function->GetMultiDim())) {
      const FlatMatrix<> unknowns = Unknowns(function->GetVector(i));
      if (active == nullptr) {
        Transfer(geometry_, next, *function->GetFESpace(), everywhere,
                 values.emplace_back(unknowns), threads);
      } else {
        const FlatMatrix<> all = values.emplace_back(active->Unrestrict(unknowns));
        updates.push_back(UpdatesSinceComputed(*active, unknowns));
        const CutMesh& domain = *active->GetGeometry();
        const BitArray known = KnownElements(*active, all, updates.back(), domain.Current(),
                                             domain.CutWith(next), threads);
        Transfer(geometry_, next, *active->Background(), known, all, threads);
      }
    }
}

void SolutionTransfer::Apply() const {
  for (const auto& [function, active, values, updates] : items_)
    for (const int i : Range(function->GetMultiDim())) {
      FlatMatrix<> unknowns = Unknowns(function->GetVector(i));
      if (active == nullptr) {
        unknowns = values[i];
        continue;
      }
      const auto is_ghost = [&](DofId dof) { return !IsRegularDof(active->ExtendedDofs()[dof]); };
      for (const DofId dof : Range(unknowns.Height()))
        if (active->GetDofCouplingType(dof) != UNUSED_DOF && !is_ghost(dof))
          unknowns.Row(dof) = values[i].Row(active->BackgroundDof(dof));
      if (active->HasOverlap()) FillGhosts(*active, is_ghost, unknowns);
      active->History().NoteCarried(HashOf(*active, unknowns), updates[i] + 1);
    }
}

}  // namespace ngscut
