#include "spaces/tensor_space.hpp"

#include "parallel/communicator.hpp"
#include "spaces/composition.hpp"

namespace ngscut {
namespace {

/// NGSolve's wrappers, such as `Compress`, know the Dirichlet boundaries by these flags alone.
Flags TensorFlags(const FESpace& in_space, const Flags& own, bool inherits_boundaries) {
  Flags flags = inherits_boundaries ? in_space.GetFlags() : own;
  flags.SetFlag("order", in_space.GetOrder()).SetFlag("dim", in_space.GetDimension());
  flags.SetFlag("complex", in_space.IsComplex());
  return flags.SetFlag("autoupdate", in_space.DoesAutoUpdate())
      .SetFlag("dgjumps", in_space.UsesDGCoupling() || own.GetDefineFlag("dgjumps"));
}

void CheckFactor(const FESpace& space) {
  RequireOneRank(*space.GetMeshAccess(), "a space-time space", "use threads instead of ranks");
  if (!ActiveSpacesIn(space).empty())
    throw InputError("make the space-time space from the background space, and cut it afterwards");
  for (const FESpace* leaf : LeavesOf(space))
    if (IsExactly<TensorSpace>(*leaf)) throw InputError("the space is a space-time space already");
  if (!space.GetEvaluator(VOL) && !space.GetEvaluator(BND))
    throw InputError("make a space-time space of each factor, and their product afterwards");
}

}  // namespace

TensorSpace::TensorSpace(const shared_ptr<FESpace>& in_space, const TimeBasis& in_time,
                         Choices choices, const Flags& flags)
    : FESpace(in_space->GetMeshAccess(),
              TensorFlags(*in_space, flags, choices.inherits_boundaries)),
      in_space_(in_space),
      choices_(choices),
      trial_(std::make_shared<TimeBasis>(in_time)),
      test_(choices.continuous ? std::make_shared<TimeBasis>(in_time.OneDegreeLess()) : trial_) {
  CheckFactor(*in_space);
  type = "spacetime-" + in_space->type;
  needs_transform_vec = in_space->NeedsTransformVec();
  for (const VorB vb : {VOL, BND, BBND, BBBND}) {
    evaluator[vb] = Extend(in_space->GetEvaluator(vb), false);
    flux_evaluator[vb] = Extend(in_space->GetFluxEvaluator(vb), false);
    definedon[vb] = in_space->GetDefinedOn(vb);
  }
  additional_evaluators = FurtherOperators(false);
}

shared_ptr<DifferentialOperator> TensorSpace::Extend(
    const shared_ptr<DifferentialOperator>& in_space, bool test, int derivative) const {
  if (!in_space) return nullptr;
  return std::make_shared<TensorOperator>(
      in_space,
      TimeOperator{.basis = test ? test_ : trial_, .derivative = derivative, .fixed = fixed_});
}

/// The derivatives in time go by ngsxfem's names.
auto TensorSpace::FurtherOperators(bool test) const -> Operators {
  Operators operators;
  const auto add = [&](const std::string& name, const auto& in_space, int derivative) {
    if (in_space) operators.Set(name, Extend(in_space, test, derivative));
  };
  const Operators known = in_space_->GetAdditionalEvaluators();
  for (const size_t i : Range(known.Size())) add(known.GetName(i), known[i], 0);
  add("ddt", in_space_->GetEvaluator(), 2);
  for (const int derivative : {1, 2}) {
    const std::string times(derivative, 't');
    add("d" + times, in_space_->GetEvaluator(), derivative);
    add("d" + times + "x", in_space_->GetFluxEvaluator(), derivative);
    add("dx" + times, in_space_->GetFluxEvaluator(), derivative);
    if (known.Used("div")) add("d" + times + "div", known["div"], derivative);
  }
  if (const auto& value = in_space_->GetEvaluator())
    for (const auto& [name, reference] : {std::pair("bottom", 0.0), std::pair("top", 1.0)})
      operators.Set(
          std::string("fix_tref_") + name,
          std::make_shared<TensorOperator>(
              value, TimeOperator{.basis = test ? test_ : trial_,
                                  .fixed = std::make_shared<std::optional<double>>(reference)}));
  return operators;
}

std::string TensorSpace::GetClassName() const {
  return "SpaceTimeFESpace(" + in_space_->GetClassName() + ")";
}

void TensorSpace::Update() {
  in_space_->Update();
  in_space_->FinalizeUpdate();
  FESpace::Update();
  const size_t size = in_space_->GetNDof();
  SetNDof(trial_->Size() * size);
  ctofdof.SetSize(GetNDof());
  for (const DofId dof : Range(GetNDof())) {
    ctofdof[dof] = in_space_->GetDofCouplingType(static_cast<DofId>(dof % size));
    if ((IsInitial(dof) || !choices_.condenses) && ctofdof[dof] != UNUSED_DOF)
      ctofdof[dof] = WIREBASKET_DOF;
  }
}

void TensorSpace::UpdateFreeDofs() {
  FESpace::UpdateFreeDofs();
  const shared_ptr<BitArray> free = in_space_->GetFreeDofs();
  for (const DofId dof : Range(GetNDof())) {
    if ((!choices_.inherits_boundaries || free->Test(dof % free->Size())) && !IsInitial(dof))
      continue;
    free_dofs->Clear(dof);
    external_free_dofs->Clear(dof);
    if (ctofdof[dof] != UNUSED_DOF) dirichlet_dofs.SetBit(dof);
  }
}

FiniteElement& TensorSpace::GetFE(ElementId element, Allocator& heap) const {
  return MakeTensorElement(in_space_->GetFE(element, heap), *trial_, heap);
}

void TensorSpace::Repeat(Array<DofId>& dofs) const {
  const size_t count = dofs.Size();
  const auto size = static_cast<DofId>(in_space_->GetNDof());
  dofs.SetSize(trial_->Size() * count);
  for (size_t i = count; i < dofs.Size(); i++)
    dofs[i] = dofs[i - count] + (IsRegularDof(dofs[i - count]) ? size : 0);
}

void TensorSpace::GetDofNrs(ElementId element, Array<DofId>& dofs) const {
  in_space_->GetDofNrs(element, dofs);
  Repeat(dofs);
}

void TensorSpace::GetDofNrs(NodeId node, Array<DofId>& dofs) const {
  in_space_->GetDofNrs(node, dofs);
  Repeat(dofs);
}

ProxyNode TensorSpace::MakeProxyFunction(bool test, const ProxyWrapper& wrap) const {
  const auto self =
      dynamic_pointer_cast<FESpace>(const_cast<TensorSpace*>(this)->shared_from_this());
  const bool differs = test && IsContinuous();
  const auto value = [&](VorB vb) {
    return differs ? Extend(in_space_->GetEvaluator(vb), true) : evaluator[vb];
  };
  const auto flux = [&](VorB vb) {
    return differs ? Extend(in_space_->GetFluxEvaluator(vb), true) : flux_evaluator[vb];
  };
  const auto proxy =
      std::make_shared<ProxyFunction>(self, test, !test && IsComplex(), value(VOL), flux(VOL),
                                      value(BND), flux(BND), value(BBND), flux(BBND));
  const Operators further = FurtherOperators(test);
  for (const size_t i : Range(further.Size()))
    proxy->SetAdditionalEvaluator(further.GetName(i), further[i]);
  return wrap(proxy);
}

}  // namespace ngscut
