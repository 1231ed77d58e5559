#include "compat/restricted_space.hpp"

#include "compat/markers.hpp"
#include "spaces/empty_element.hpp"

namespace ngscut {

RestrictedSpace::RestrictedSpace(const shared_ptr<FESpace>& background,
                                 shared_ptr<BitArray> elements)
    : CompressedFESpace(background),
      active_elements(std::move(elements)),
      has_empty_element_(HasEmptyElement(*background)) {
  needs_transform_vec = background->NeedsTransformVec();
}

void RestrictedSpace::Update() {
  // NGSolve calls this when the mesh is refined, before the user can mark its new elements.
  if (refined_ != ma->GetTimeStamp() && active_elements && active_elements->Size() != ma->GetNE() &&
      active_.Size() > 0) {
    refined_ = ma->GetTimeStamp();
    // Functions that were left on the old level would read as zero. These ask us, and raise.
    level_updated = ma->GetNLevels();
    updateSignal.Emit();
    return;
  }
  if (active_elements) CheckMarks("active_elements", *active_elements, ma->GetNE(), "elements");
  if (space->GetLevelUpdated() < ma->GetNLevels()) {
    space->Update();
    space->FinalizeUpdate();
  }
  active_.SetSize(ma->GetNE());
  if (active_elements)
    active_ = *active_elements;
  else
    active_.Set();
  active_dofs = DofsOfElements(*space, active_);
  CompressedFESpace::Update();
}

bool RestrictedSpace::IsInactive(ElementId element) const {
  if (active_.Size() != ma->GetNE())
    throw Exception("the mesh has changed since the restricted space was set up; call its Update");
  return element.VB() == VOL && !active_.Test(element.Nr());
}

FiniteElement& RestrictedSpace::GetFE(ElementId element, Allocator& heap) const {
  if (!IsInactive(element) || !has_empty_element_) return space->GetFE(element, heap);
  return EmptyElement(*space, *ma, element, heap);
}

void RestrictedSpace::GetDofNrs(ElementId element, Array<DofId>& dofs) const {
  const bool inactive = IsInactive(element);
  if (inactive && has_empty_element_) return dofs.SetSize0();
  CompressedFESpace::GetDofNrs(element, dofs);
  if (inactive) dofs = NO_DOF_NR;
}

}  // namespace ngscut
