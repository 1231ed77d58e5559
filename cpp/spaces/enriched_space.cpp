#include "spaces/enriched_space.hpp"

#include "spaces/composition.hpp"
#include "spaces/enriched_element.hpp"

namespace ngscut {
namespace {

constexpr Part kBothSides = Part::Neg | Part::Pos;

}  // namespace

EnrichedSpace::EnrichedSpace(const shared_ptr<FESpace>& background,
                             shared_ptr<const CutMesh> geometry,
                             std::function<void()> before_update)
    : DerivedSpace(background, InheritedFlags(*background)),
      geometry_(std::move(geometry)),
      before_update_(std::move(before_update)) {
  if (ma != geometry_->Mesh()) throw InputError("the space and the cut must be on the same mesh");
  RequireOneRank(*ma, "XFESpace", "use CutFESpace");
  if (!background_->GetEvaluator())
    throw InputError("a product space cannot be enriched as a whole; enrich its components");
  geometry_->Current();
  type = "xfes(" + background_->type + ")";
  for (const VorB vb : {VOL, BND}) {
    evaluator[vb] = EnrichedOperator(background_->GetEvaluator(vb), kBothSides);
    flux_evaluator[vb] = EnrichedOperator(background_->GetFluxEvaluator(vb), kBothSides);
    dirichlet_constraints[vb] = background_->GetDirichletBoundaries(vb);
    definedon[vb] = background_->GetDefinedOn(vb);
  }
  using Named = std::pair<std::string, Part>;
  for (const auto& [name, sides] :
       {Named("extend", kBothSides), Named("pos", Part::Pos), Named("neg", Part::Neg)}) {
    additional_evaluators.Set(name, EnrichedOperator(background_->GetEvaluator(), sides));
    if (const auto derivative = background_->GetFluxEvaluator())
      additional_evaluators.Set(name + "grad", EnrichedOperator(derivative, sides));
  }
}

std::string EnrichedSpace::GetClassName() const {
  return "XFESpace(" + background_->GetClassName() + ")";
}

void EnrichedSpace::Update() {
  if (before_update_) before_update_();
  FESpace::Update();
  const Cut* cut = geometry_->IsCurrent() ? &geometry_->Current() : nullptr;
  topology_ = cut != nullptr ? cut->topology : nullptr;
  version_ = geometry_->Version();
  if (cut != nullptr) {
    if (background_->GetLevelUpdated() < ma->GetNLevels()) {
      background_->Update();
      background_->FinalizeUpdate();
    }
    MarkEnriched(*cut);
    Number();
    AssignSides(*cut);
  }
  SetNDof(to_background_.Size());
}

void EnrichedSpace::MarkEnriched(const Cut& cut) {
  for (const VorB vb : {VOL, BND}) {
    enriched_[vb].SetSize(ma->GetNE(vb));
    enriched_[vb].Clear();
  }
  for (const size_t element : Range(ma->GetNE()))
    if (cut.Where(element) == Part::If) enriched_[VOL].SetBit(element);
  for (const Ngs_Element element : ma->Elements(BND))
    if (cut.Where(Cell(element)) == Part::If && cut.topology->AdjacentCell(element.Nr()))
      enriched_[BND].SetBit(element.Nr());
}

void EnrichedSpace::Number() {
  from_background_.SetSize(background_->GetNDof());
  from_background_ = NO_DOF_NR;
  Array<DofId> dofs;
  for (const size_t element : Range(ma->GetNE())) {
    if (!enriched_[VOL].Test(element)) continue;
    background_->GetDofNrs(ElementId(VOL, element), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) from_background_[dof] = 0;
  }
  to_background_.SetSize0();
  ctofdof.SetSize0();
  for (const DofId dof : Range(from_background_)) {
    if (!IsRegularDof(from_background_[dof])) continue;
    from_background_[dof] = static_cast<DofId>(to_background_.Size());
    to_background_.Append(dof);
    ctofdof.Append(background_->GetDofCouplingType(dof));
  }
}

void EnrichedSpace::AssignSides(const Cut& cut) {
  sides_.SetSize(to_background_.Size());
  sides_ = Part::Neg;
  Array<DofId> dofs;
  const auto visit = [&](NodeId node, const auto& vertices) {
    size_t negative = 0;
    for (size_t i = 0; i < vertices.Size(); i++)
      negative += cut.SideOfVertex(vertices[i]) == Part::Neg ? 1 : 0;
    if (2 * negative <= vertices.Size()) return;
    GetDofNrs(node, dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) sides_[dof] = Part::Pos;
  };
  for (const size_t nr : Range(ma->GetNE())) {
    if (!enriched_[VOL].Test(nr)) continue;
    const Ngs_Element element = ma->GetElement({VOL, nr});
    for (const int vertex : element.Vertices()) visit({NT_VERTEX, size_t(vertex)}, IVec<1>(vertex));
    for (const int edge : element.Edges()) visit({NT_EDGE, size_t(edge)}, ma->GetEdgePNums(edge));
    if (ma->GetDimension() == 3)
      for (const int face : element.Faces()) visit({NT_FACE, size_t(face)}, ma->GetFacePNums(face));
    visit({StdNodeType(NT_ELEMENT, ma->GetDimension()), nr}, element.Vertices());
  }
}

/// Dirichlet conditions bind the unknowns of cut boundary elements: only they reach the boundary.
void EnrichedSpace::UpdateFreeDofs() {
  free_dofs = std::make_shared<BitArray>(GetNDof());
  free_dofs->Set();
  Array<DofId> dofs;
  for (const Ngs_Element element : ma->Elements(BND)) {
    if (!IsActive(element)) continue;
    DirichletDofsOn(*background_, element, dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof) && IsRegularDof(from_background_[dof]))
        free_dofs->Clear(from_background_[dof]);
  }
  dirichlet_dofs = *free_dofs;
  dirichlet_dofs.Invert();
  external_free_dofs = std::make_shared<BitArray>(*free_dofs);
  for (const size_t dof : Range(ctofdof)) {
    if ((ctofdof[dof] & VISIBLE_DOF) == 0) free_dofs->Clear(dof);
    if ((ctofdof[dof] & EXTERNAL_DOF) == 0) external_free_dofs->Clear(dof);
  }
}

FiniteElement& EnrichedSpace::GetFE(ElementId element, Allocator& heap) const {
  if (!IsCurrent())
    throw Exception(
        "the mesh or the geometry has changed since the XFESpace was set up; update its cut and "
        "then the space");
  ArrayMem<DofId, 128> dofs;
  GetDofNrs(element, dofs);
  if (dofs.Size() == 0) return *new (heap) EnrichedElement(ma->GetElType(element));
  const FlatArray<Part> sides(dofs.Size(), new (heap) Part[dofs.Size()]);
  for (const size_t i : Range(dofs)) sides[i] = IsRegularDof(dofs[i]) ? sides_[dofs[i]] : Part::Neg;
  return *new (heap) EnrichedElement(background_->GetFE(element, heap), sides);
}

void EnrichedSpace::GetDofNrs(ElementId element, Array<DofId>& dofs) const {
  dofs.SetSize0();
  if (!IsActive(element)) return;
  background_->GetDofNrs(element, dofs);
  for (DofId& dof : dofs)
    if (IsRegularDof(dof)) dof = from_background_[dof];
}

void EnrichedSpace::GetDofNrs(NodeId node, Array<DofId>& dofs) const {
  dofs.SetSize0();
  if (!IsCurrent()) return;
  ArrayMem<DofId, 64> all;
  background_->GetDofNrs(node, all);
  for (const DofId dof : all)
    if (IsRegularDof(dof) && IsRegularDof(from_background_[dof]))
      dofs.Append(from_background_[dof]);
}

}  // namespace ngscut
