#include "spaces/conversion.hpp"

#include "spaces/active_space.hpp"
#include "spaces/composition.hpp"

namespace ngscut {
namespace {

/// One of the ActiveSpaces in `sources`, which must all have the same elements; null if none.
const ActiveSpace* CommonSupport(const std::vector<shared_ptr<FESpace>>& sources) {
  const ActiveSpace* common = nullptr;
  for (const auto& source : sources)
    for (const ActiveSpace* active : ActiveSpacesIn(*source)) {
      if (common != nullptr && (common->GetGeometry() != active->GetGeometry() ||
                                common->GetPart() != active->GetPart()))
        throw InputError(
            "ConvertOperator cannot average functions of several parts at once; convert each with "
            "a trial_proxy of its own");
      common = active;
    }
  return common;
}

}  // namespace

void AverageOverActiveElements(BaseMatrix& conversion,
                               const std::vector<shared_ptr<FESpace>>& sources,
                               const FESpace& target, VorB vb, const BitArray* regions) {
  const ActiveSpace* support = CommonSupport(sources);
  if (support == nullptr) return;
  const MeshAccess& mesh = *target.GetMeshAccess();
  std::vector<int> all(target.GetNDof());
  std::vector<int> active(target.GetNDof());
  Array<DofId> dofs;
  for (const Ngs_Element element : mesh.Elements(vb)) {
    if (!support->DefinedOn(element) || !target.DefinedOn(element) ||
        (regions != nullptr && !regions->Test(element.GetIndex())))
      continue;
    support->GetDofNrs(element, dofs);
    const bool has_functions = std::ranges::any_of(AsSpan(dofs), IsRegularDof);
    target.GetDofNrs(element, dofs);
    for (const DofId dof : dofs) {
      if (!IsRegularDof(dof)) continue;
      all[dof]++;
      active[dof] += has_functions ? 1 : 0;
    }
  }
  if (mesh.GetCommunicator().AllReduce(all == active ? 0 : 1, NG_MPI_MAX) == 0) return;
  auto* sparse = dynamic_cast<BaseSparseMatrix*>(&conversion);
  if (sparse == nullptr || mesh.GetCommunicator().Size() > 1)
    throw InputError(
        "on MPI ranks, ConvertOperator out of a CutFESpace needs a CutFESpace of the same "
        "part as its target");
  if (sparse->NZE() == 0) return;
  const FlatVector<> entries = sparse->AsVector().FV<double>();
  const size_t width = entries.Size() / sparse->NZE();
  for (const int row : Range(static_cast<int>(all.size())))
    if (active[row] > 0)
      entries.Range(width * sparse->First(row), width * sparse->First(row + 1)) *=
          1.0 * all[row] / active[row];
}

}  // namespace ngscut
