#include "compat/restricted_space.hpp"

#include <tscalarfe.hpp>

#include "compat/marks.hpp"

namespace ngscut {

RestrictedSpace::RestrictedSpace(const shared_ptr<FESpace>& background,
                                 shared_ptr<BitArray> elements)
    : CompressedFESpace(background), active_elements(std::move(elements)) {
  const FESpace& base = *background;
  scalar_ =
      typeid(base) == typeid(H1HighOrderFESpace) || typeid(base) == typeid(L2HighOrderFESpace);
  needs_transform_vec = base.NeedsTransformVec();
}

void RestrictedSpace::Update() {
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
  if (!IsInactive(element) || !scalar_) return space->GetFE(element, heap);
  return SwitchET(ma->GetElType(element), [&](auto cell) -> FiniteElement& {
    return *new (heap) ScalarDummyFE<cell.ElementType()>();
  });
}

void RestrictedSpace::GetDofNrs(ElementId element, Array<DofId>& dofs) const {
  const bool inactive = IsInactive(element);
  if (inactive && scalar_) return dofs.SetSize0();
  CompressedFESpace::GetDofNrs(element, dofs);
  if (inactive) dofs = NO_DOF_NR;
}

}  // namespace ngscut
