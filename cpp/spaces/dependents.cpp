#include "spaces/dependents.hpp"

#include <compressedfespace.hpp>

#include "mapping/transfer.hpp"
#include "spaces/enriched_space.hpp"

namespace ngscut {
namespace {

/// A space that consists of those unknowns of another that a geometry selects.
struct Restriction {
  const CutMesh* geometry;
  shared_ptr<FESpace> background;
  FlatArray<DofId> dofs;
};

std::optional<Restriction> AsRestriction(const FESpace& space) {
  const auto describe = [](const auto* own) {
    return Restriction{own->GetGeometry().get(), own->Background(), own->BackgroundDofs()};
  };
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) return describe(active);
  if (const auto* enriched = dynamic_cast<const EnrichedSpace*>(&space)) return describe(enriched);
  return std::nullopt;
}

/// The space inside one of NGSolve's wrappers, which keep tables of its numbering; else null.
shared_ptr<FESpace> Unwrap(const FESpace& space) {
  if (const auto* wrapper = dynamic_cast<const CompressedFESpace*>(&space))
    return wrapper->GetBaseSpace();
  if (const auto* wrapper = dynamic_cast<const PeriodicFESpace*>(&space))
    return wrapper->GetBaseSpace();
  return nullptr;
}

/// Appends the unrestricted numbers of a space, from `first` on; returns the next free number.
size_t ListUnrestricted(const FESpace& space, size_t first, std::vector<size_t>& numbers) {
  if (const auto restriction = AsRestriction(space)) {
    for (const DofId dof : restriction->dofs) numbers.push_back(first + dof);
    return first + restriction->background->GetNDof();
  }
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const auto& component : product->Spaces())
      first = ListUnrestricted(*component, first, numbers);
    return first;
  }
  for (const size_t dof : Range(space.GetNDof())) numbers.push_back(first + dof);
  return first + space.GetNDof();
}

}  // namespace

bool Dependents::Add(const shared_ptr<FESpace>& space) {
  if (!space || space->GetMeshAccess() != geometry_.Mesh()) return false;
  if (std::ranges::find(spaces_, space) != spaces_.end()) return true;
  const auto restriction = AsRestriction(*space);
  bool depends = restriction && restriction->geometry == &geometry_;
  if (Add(restriction ? restriction->background : Unwrap(*space)))
    throw InputError("a " + space->GetClassName() +
                     " around a CutFESpace cannot follow an update; wrap the background space "
                     "instead, or delete the wrapper first");
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(space.get()))
    for (const auto& component : product->Spaces()) depends = Add(component) || depends;
  if (depends) spaces_.push_back(space);
  return depends;
}

void Dependents::Add(shared_ptr<GridFunction> function) {
  while (const auto component = dynamic_pointer_cast<ComponentGridFunction>(function))
    function = component->GetParent();
  if (!Add(function->GetFESpace())) return;
  if (std::ranges::find(functions_, function, &Function::function) != functions_.end()) return;
  if (function->GetFlags().GetDefineFlag("fp32"))
    throw InputError("an fp32 GridFunction on a CutFESpace cannot follow an update");
  Function& saved = functions_.emplace_back(Function{.function = function});
  if (!geometry_.IsCurrent() || !function->IsUpdated()) return;
  ListUnrestricted(*function->GetFESpace(), 0, saved.unrestricted);
  for (int i = 0; i < function->GetMultiDim(); i++)
    saved.values.emplace_back(Unknowns(function->GetVector(i)));
}

void Dependents::Follow() const {
  // NGSolve's prolongation between mesh levels cannot handle restricted spaces.
  for (const Function& saved : functions_) saved.function->SetNested(0);
  for (const auto& space : spaces_) {
    space->Update();
    space->FinalizeUpdate();
  }
  for (const auto& [function, before, values] : functions_) {
    function->Update();
    std::vector<size_t> after;
    Array<DofId> row_of(ListUnrestricted(*function->GetFESpace(), 0, after));
    row_of = NO_DOF_NR;
    for (const size_t row : Range(after.size())) row_of[after[row]] = static_cast<DofId>(row);
    for (const int i : Range(function->GetMultiDim())) {
      FlatMatrix<> target = Unknowns(function->GetVector(i));
      target = 0.0;
      for (const size_t row : Range(before.size()))
        if (before[row] < row_of.Size() && IsRegularDof(row_of[before[row]]))
          target.Row(row_of[before[row]]) = values[i].Row(row);
    }
  }
}

}  // namespace ngscut
