#include "update/dependent_spaces.hpp"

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
};

std::optional<DofSelection> AsSelection(const FESpace& space) {
  const auto describe = [](const auto* own) {
    return DofSelection{&own->GetGeometry()->Root(), own->Background(), own->BackgroundDofs()};
  };
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) return describe(active);
  if (const auto* enriched = dynamic_cast<const EnrichedSpace*>(&space)) return describe(enriched);
  return std::nullopt;
}

constexpr size_t kGhost = std::numeric_limits<size_t>::max();

/// Appends the unrestricted numbers of a space, from `first` on; returns the next free number.
size_t ListUnrestricted(const FESpace& space, size_t first, std::vector<size_t>& numbers) {
  if (const auto selection = AsSelection(space)) {
    for (const DofId dof : selection->dofs)
      numbers.push_back(IsRegularDof(dof) ? first + dof : kGhost);
    return first + selection->background->GetNDof();
  }
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const auto& component : product->Spaces())
      first = ListUnrestricted(*component, first, numbers);
    return first;
  }
  for (const size_t dof : Range(space.GetNDof())) numbers.push_back(first + dof);
  return first + space.GetNDof();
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

/// Gives the ghosts, which are those rows without a number, the values from their own ranks.
void FillGhosts(const FESpace& space, const std::vector<size_t>& numbers, FlatMatrix<> values) {
  Array<double> column(values.Height());
  for (const size_t j : Range(values.Width())) {
    for (const size_t i : Range(column))
      column[i] = numbers[i] == kGhost ? -kInfinity : values(i, j);
    space.GetParallelDofs()->AllReduceDofData(FlatArray<double>(column), NG_MPI_MAX);
    for (const size_t i : Range(column)) values(i, j) = column[i];
  }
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
  ListUnrestricted(*function->GetFESpace(), 0, saved.unrestricted);
  for (int i = 0; i < function->GetMultiDim(); i++)
    saved.values.emplace_back(Unknowns(function->GetVector(i)));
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
  std::vector<size_t> after;
  Array<DofId> row_of(ListUnrestricted(space, 0, after));
  row_of = NO_DOF_NR;
  for (const size_t row : Range(after.size()))
    if (after[row] != kGhost) row_of[after[row]] = static_cast<DofId>(row);
  for (const int i : Range(function->GetMultiDim())) {
    BaseVector& vector = function->GetVector(i);
    FlatMatrix<> target = Unknowns(vector);
    target = 0.0;
    for (const size_t row : Range(before.size()))
      if (before[row] < row_of.Size() && IsRegularDof(row_of[before[row]]))
        target.Row(row_of[before[row]]) = values[i].Row(row);
    ShareLike(space, &vector);
    if (status == DISTRIBUTED) vector.SetParallelStatus(status);
    if (HasOverlap(space)) FillGhosts(space, after, target);
  }
}

}  // namespace ngscut
