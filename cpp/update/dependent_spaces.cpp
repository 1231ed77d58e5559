#include "update/dependent_spaces.hpp"

#include <numeric>

#include <parallelvector.hpp>

#include "spaces/composition.hpp"
#include "spaces/enriched_space.hpp"
#include "spaces/two_sided_space.hpp"
#include "update/subscribers.hpp"

namespace ngscut {
namespace {

/// A space that consists of those unknowns of another that a geometry selects.
struct DofSelection {
  const CutMesh* geometry;
  shared_ptr<FESpace> background;
  FlatArray<DofId> dofs;
  shared_ptr<const DofCopies> copies;
};

std::optional<DofSelection> AsSelection(const FESpace& space) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space))
    return DofSelection{&active->GetGeometry()->Root(), active->Background(),
                        active->ExtendedDofs(), active->Copies()};
  if (const auto* enriched = dynamic_cast<const EnrichedSpace*>(&space))
    return DofSelection{&enriched->GetGeometry()->Root(), enriched->Background(),
                        enriched->BackgroundDofs(), nullptr};
  return std::nullopt;
}

void ListFactors(const FESpace& space, std::vector<FactorNumbering>& factors) {
  if (const auto selection = AsSelection(space)) {
    const std::span dofs = AsSpan(selection->dofs);
    factors.push_back({.dofs = {dofs.begin(), dofs.end()},
                       .copies = selection->copies,
                       .active = dynamic_cast<const ActiveSpace*>(&space)});
  } else if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const auto& component : product->Spaces()) ListFactors(*component, factors);
  } else {
    std::vector<DofId>& dofs = factors.emplace_back().dofs;
    dofs.resize(space.GetNDof());
    std::iota(dofs.begin(), dofs.end(), 0);
  }
}

/// Appends the ill-posed unknowns to those of each aggregated factor, as an update may need them.
void AddIllPosed(std::vector<FactorNumbering>& factors, std::vector<Matrix<>>& values) {
  size_t first = 0;
  for (FactorNumbering& factor : factors) {
    const IntRange rows(first, first + factor.dofs.size());
    const ActiveSpace* own = factor.active;
    if (own != nullptr && own->GetAggregation() != nullptr) {
      std::ranges::copy(own->GetAggregation()->IllPosed(), std::back_inserter(factor.dofs));
      for (Matrix<>& before : values) {
        const Matrix<> all = own->Unrestrict(before.Rows(rows));
        Matrix<> after(before.Height() + factor.dofs.size() - rows.Size(), before.Width());
        after.Rows(first) = before.Rows(first);
        for (const size_t i : Range(factor.dofs.size()))
          after.Row(first + i) = all.Row(factor.dofs[i]);
        after.Rows(first + factor.dofs.size(), after.Height()) =
            before.Rows(rows.Next(), before.Height());
        before = std::move(after);
      }
    }
    first += factor.dofs.size();
  }
}

/// In place of the row that an unknown had before an update.
constexpr DofId kNewRow = -1;
constexpr DofId kGhostRow = -2;

/// Appends the rows that a factor's unknowns had `before`, when they began at `first`.
void AppendOldRows(const FactorNumbering& before, DofId first, const FactorNumbering& after,
                   std::vector<DofId>& rows) {
  std::vector<DofId> row_of(before.dofs.empty() ? 0 : std::ranges::max(before.dofs) + 1, kNewRow);
  for (const DofId row : Range(static_cast<DofId>(before.dofs.size())))
    if (IsRegularDof(before.dofs[row])) row_of[before.dofs[row]] = first + row;
  std::map<DofId, DofId> predecessors;
  if (before.copies) predecessors = after.copies->Predecessors(*before.copies);
  for (const DofId dof : after.dofs) {
    const auto found = predecessors.find(dof);
    const DofId old = found != predecessors.end() ? found->second : dof;
    if (!IsRegularDof(dof))
      rows.push_back(kGhostRow);
    else
      rows.push_back(IsRegularDof(old) && old < row_of.size() ? row_of[old] : kNewRow);
  }
}

/// `before` is empty if there is nothing to keep.
std::vector<DofId> OldRows(std::vector<FactorNumbering> before, const FESpace& space) {
  std::vector<FactorNumbering> after;
  ListFactors(space, after);
  before.resize(after.size());
  std::vector<DofId> rows;
  DofId first = 0;
  for (const size_t i : Range(after.size())) {
    AppendOldRows(before[i], first, after[i], rows);
    first += static_cast<DofId>(before[i].dofs.size());
  }
  return rows;
}

/// Orders spaces alike on all ranks, on which serial numbers differ but have one order. So each
/// number follows one that says what it is. A product's signature is longer than its factors'.
std::vector<size_t> Signature(const FESpace& space) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) return {0, active->Serial()};
  std::vector<size_t> signature{1, space.GetNDofGlobal()};
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space))
    for (const auto& factor : product->Spaces())
      std::ranges::copy(Signature(*factor), std::back_inserter(signature));
  return signature;
}

/// NGSolve keeps a vector whose size is unchanged, and with it the old neighbours of its entries.
void ShareLike(const FESpace& space, BaseVector* vector) {
  auto* parallel = dynamic_cast<ParallelBaseVector*>(vector);
  if (parallel != nullptr && vector->Size() == space.GetNDof())
    parallel->SetParallelDofs(space.GetParallelDofs());
}

}  // namespace

bool DependentSpaces::Add(const shared_ptr<FESpace>& space) {
  if (!space || space->GetMeshAccess() != geometry_.Mesh()) return false;
  if (std::ranges::find(spaces_, space) != spaces_.end()) return true;
  const auto selection = AsSelection(*space);
  bool depends = selection && selection->geometry == &geometry_;
  if (Add(selection ? selection->background : Unwrap(*space)))
    throw InputError("a " + space->GetClassName() +
                     " around a CutFESpace cannot follow an update; wrap the background space "
                     "instead, or delete the wrapper first");
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(space.get()))
    for (const auto& component : product->Spaces()) depends = Add(component) || depends;
  if (depends) spaces_.push_back(space);
  return depends;
}

bool DependentSpaces::HasChanged(const FESpace& space) const {
  return std::ranges::any_of(LeavesOf(space), [&](const FESpace* leaf) {
    const auto selection = AsSelection(*leaf);
    const auto* active = dynamic_cast<const ActiveSpace*>(leaf);
    return selection && selection->geometry == &geometry_ && !(active && active->KeptItsLayout());
  });
}

void DependentSpaces::Add(shared_ptr<GridFunction> function) {
  function = RootOf(function);
  if (!Add(function->GetFESpace())) return;
  if (std::ranges::find(functions_, function, &Function::function) != functions_.end()) return;
  if (IsSinglePrecision(function))
    throw InputError(
        "an fp32 GridFunction on a CutFESpace cannot follow an update; leave out fp32, or delete "
        "the function first");
  if (!function->DoesAutoUpdate() || !function->GetFESpace()->DoesAutoUpdate())
    geometry_.GetFollowers().functions.Add(function);
  Function& saved = functions_.emplace_back(Function{.function = function});
  if (!geometry_.IsCurrent() || !function->IsUpdated() || function->GetMultiDim() == 0) return;
  saved.status = function->GetVector().GetParallelStatus();
  ListFactors(*function->GetFESpace(), saved.factors);
  for (int i = 0; i < function->GetMultiDim(); i++)
    saved.values.emplace_back(Unknowns(function->GetVector(i)));
  AddIllPosed(saved.factors, saved.values);
}

void DependentSpaces::Add(const shared_ptr<LinearForm>& form) {
  if (Add(form->GetFESpace()) && !dynamic_pointer_cast<ComponentLinearForm>(form))
    forms_.push_back(form);
}

void DependentSpaces::AddSubscribers() {
  for (const auto& space : AutoUpdatingSpaces(*geometry_.Mesh())) Add(space);
  for (const auto& space : std::vector(spaces_))
    for (const auto& function : AutoUpdatingFunctions(*space)) Add(function);
}

void DependentSpaces::AgreeOnOrder() {
  const NgMPI_Comm ranks = geometry_.Mesh()->GetCommunicator();
  if (ranks.Size() == 1) return;
  const size_t count = spaces_.size() + functions_.size();
  if (ranks.AllReduce(count, NG_MPI_MIN) != ranks.AllReduce(count, NG_MPI_MAX))
    throw InputError("all MPI ranks must hold the same CutFESpaces and GridFunctions in them");
  std::ranges::sort(spaces_, {}, [](const auto& space) {
    const std::vector<size_t> signature = Signature(*space);
    return std::pair(signature.size(), signature);
  });
  const auto key = [](const Function& saved) {
    return std::pair(Signature(*saved.function->GetFESpace()), saved.function->GetName());
  };
  std::ranges::sort(functions_, {}, key);
  for (const size_t i : Range(functions_.size())) {
    if (!HasOverlap(*functions_[i].function->GetFESpace())) continue;
    if (i > 0 && key(functions_[i]) == key(functions_[i - 1]))
      throw InputError(
          "on MPI ranks, GridFunctions in one space with overlap need different names to follow an "
          "update; pass name=");
    if (functions_[i].status == DISTRIBUTED)
      throw InputError("call vec.Cumulate() on the GridFunction '" + key(functions_[i]).second +
                       "' before an update");
  }
}

void DependentSpaces::Update() const {
  // NGSolve's prolongation between mesh levels cannot handle restricted spaces.
  for (const Function& saved : functions_) saved.function->SetNested(0);
  for (const auto& space : spaces_) {
    space->Update();
    space->FinalizeUpdate();
  }
  for (const Function& saved : functions_) Restore(saved);
  for (const auto& form : forms_) ShareLike(*form->GetFESpace(), form->GetVectorPtr().get());
}

void DependentSpaces::Restore(const Function& saved) {
  const auto& [function, before, values, status] = saved;
  const FESpace& space = *function->GetFESpace();
  function->Update();
  const std::vector<DofId> rows = OldRows(before, space);
  for (const int i : Range(function->GetMultiDim())) {
    BaseVector& vector = function->GetVector(i);
    FlatMatrix<> target = Unknowns(vector);
    target = 0.0;
    for (const size_t row : Range(rows.size()))
      if (rows[row] >= 0) target.Row(row) = values[i].Row(rows[row]);
    ShareLike(space, &vector);
    if (status == DISTRIBUTED) vector.SetParallelStatus(status);
    if (HasOverlap(space))
      FillGhosts(space, [&](DofId dof) { return rows[dof] == kGhostRow; }, target);
  }
}

}  // namespace ngscut
