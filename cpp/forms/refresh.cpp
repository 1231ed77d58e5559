#include "forms/refresh.hpp"

#include "forms/facet_coupling.hpp"

namespace ngscut {
namespace {

/// Adding and removing an element is the only way to tell a form that its graph is out of date.
class NoCoupling final : public SpecialElement {
  void GetDofNrs(Array<int>& dofs) const override { dofs.SetSize0(); }
};

void DropGraph(BilinearForm& form) {
  form.AddSpecialElement(std::make_unique<NoCoupling>());
  form.DeleteSpecialElement(form.GetSpecialElements().Size() - 1);
}

/// The forms that have not been assembled since an update that concerned them.
WeakList<BilinearForm>& Refreshed() {
  static WeakList<BilinearForm> forms;
  return forms;
}

}  // namespace

void RefreshForm(const shared_ptr<BilinearForm>& form, const CutMesh& geometry, bool has_spaces,
                 bool spaces_changed) {
  bool is_concerned = has_spaces;
  for (Coupling* coupling : CouplingsOf(*form)) {
    if (&coupling->GetMeasure().geometry->Root() != &geometry) continue;
    coupling->Install(coupling->MakeElements());
    is_concerned = true;
  }
  if (!is_concerned) return;
  // Ranks build their graphs together, and condensation has further matrices.
  if (spaces_changed || form->GetTrialSpace()->IsParallel() || form->UsesEliminateInternal())
    DropGraph(*form);
  else
    Refreshed().Add(form);
}

void SpareHeldMatrix(BilinearForm& form) {
  if (!Refreshed().Remove(&form)) return;
  // The form has two pointers to a sparse matrix, and this is the third.
  const auto matrix = dynamic_pointer_cast<BaseSparseMatrix>(form.GetMatrixPtr());
  if (matrix.use_count() != 3) DropGraph(form);
}

}  // namespace ngscut
