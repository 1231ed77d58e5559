#include "forms/facet_element.hpp"

#include "forms/borrowed_dofs.hpp"
#include "forms/large_heap.hpp"
#include "forms/pml.hpp"
#include "integrands/facet_batches.hpp"

namespace ngscut {
namespace {

std::vector<const Operand*> Operands(const Integrand& integrand, bool trials, bool tests) {
  std::vector<const Operand*> operands;
  if (trials)
    for (const Operand& operand : integrand.Trials()) operands.push_back(&operand);
  if (tests)
    for (const Operand& operand : integrand.Tests()) operands.push_back(&operand);
  return operands;
}

std::vector<const Operand*> TrialOperands(const Coupling& term) {
  return Operands(term.GetIntegrand(), true, !term.Form().MixedSpaces());
}

std::vector<const Operand*> TestOperands(const Coupling& term) {
  return Operands(term.GetIntegrand(), false, true);
}

}  // namespace

FacetDofs::FacetDofs(const FESpace& space, const std::array<FacetSide, 2>& sides,
                     const std::vector<const Operand*>& operands, FlatArray<DofId> borrowed,
                     LocalHeap& heap)
    : space_(space), sides_(sides) {
  const int block = space.GetDimension();
  ArrayMem<int, 256> used;
  ArrayMem<int, 128> own;
  for (const FacetSide side : sides) {
    second_ = used.Size() * block;
    if (side) UsedDofs(space, side.element, operands, own, heap);
    used.Append(side ? FlatArray<int>(own) : borrowed);
  }
  for (const int dof : used) {
    if (space.GetDofCouplingType(dof) == HIDDEN_DOF)
      throw InputError("hidden unknowns cannot take part in a term with Other()");
    if (IsRegularDof(dof)) dofs_.Append(dof);
  }
  int* first = dofs_.Data();
  std::sort(first, first + dofs_.Size());
  dofs_.SetSize(std::unique(first, first + dofs_.Size()) - first);
  position_.SetSize(used.Size() * block);
  for (const size_t i : Range(used)) {
    const auto place = std::lower_bound(first, first + dofs_.Size(), used[i]) - first;
    for (int c = 0; c < block; c++)
      position_[(i * block) + c] = IsRegularDof(used[i]) ? static_cast<int>(place * block) + c : -1;
  }
}

void FacetDofs::CopyTo(Array<int>& dofs) const {
  dofs.SetSize(dofs_.Size() * space_.GetDimension());
  dofs = NO_DOF_NR;
  dofs.Range(0, dofs_.Size()) = dofs_;
}

ElementPair FacetDofs::Elements(LocalHeap& heap) const {
  ElementPair pair{{{&space_.GetFE(sides_[0].element, heap), 0}, {nullptr, second_}}};
  if (sides_[1]) pair[1].element = &space_.GetFE(sides_[1].element, heap);
  return pair;
}

template <class Transform>
void FacetDofs::ForElements(const Transform& transform) const {
  transform(ElementId(sides_[0].element), IntRange(0, second_));
  if (sides_[1]) transform(ElementId(sides_[1].element), IntRange(second_, LongSize()));
}

template <class Scalar>
FlatVector<Scalar> FacetDofs::Lengthen(FlatVector<Scalar> state, LocalHeap& heap) const {
  const FlatVector<Scalar> result(LongSize(), heap);
  for (const size_t i : Range(LongSize())) result(i) = Position(i) < 0 ? 0.0 : state(Position(i));
  ForElements([&](ElementId element, IntRange range) {
    space_.TransformVec(element, result.Range(range), TRANSFORM_SOL);
  });
  return result;
}

FacetElement::FacetElement(const Coupling& term, int facet, const Remote& remote, LocalHeap& heap)
    : CouplingElement(term),
      sides_(term.GetMeasure().geometry->Current().topology->Sides(facet)),
      remote_(remote.operands),
      trial_(*term.Form().GetTrialSpace(), sides_, TrialOperands(term), remote.trial_dofs, heap) {
  if (term.Form().MixedSpaces())
    test_ = std::make_unique<FacetDofs>(*term.Form().GetTestSpace(), sides_, TestOperands(term),
                                        remote.test_dofs, heap);
}

void FacetElement::GetDofNrs(Array<int>& dofs) const {
  Term().CheckCurrent();
  trial_.CopyTo(dofs);
}

void FacetElement::GetDofNrs2(Array<int>& dofs) const { Test().CopyTo(dofs); }

template <class Add>
void FacetElement::ForBatches(LocalHeap& heap, const Add& add) const {
  LocalSpaces spaces{.trial = trial_.Elements(heap)};
  spaces.test = test_ ? test_->Elements(heap) : spaces.trial;
  const Topology& topology = *Term().GetMeasure().geometry->Current().topology;
  const bool in_pml = std::ranges::any_of(
      sides_, [&](FacetSide side) { return side && IsInPml(topology, side.element); });
  const auto checked = [&](const Batch& batch, const LocalSpaces& local) {
    if (in_pml) ThrowInPml();
    add(batch, local);
  };
  if (remote_)
    remote_->ForBatches(Term().GetMeasure(), topology.FacetOf(sides_[0]), spaces, heap, checked);
  else
    ForFacetBatches(Term().GetMeasure(), Term().GetIntegrand(), sides_, spaces, heap, checked);
}

template <class Scalar, class Add>
void FacetElement::Assemble(FlatMatrix<Scalar> matrix, LocalHeap& heap, const Add& add) const {
  FlatMatrix<Scalar> full(Test().LongSize(), trial_.LongSize(), heap);
  full = 0.0;
  ForBatches(heap,
             [&](const Batch& batch, const LocalSpaces& spaces) { add(batch, spaces, full); });
  Test().ForElements([&](ElementId element, IntRange range) {
    Test().Space().TransformMat(element, full.Rows(range), TRANSFORM_MAT_LEFT);
  });
  trial_.ForElements([&](ElementId element, IntRange range) {
    trial_.Space().TransformMat(element, full.Cols(range), TRANSFORM_MAT_RIGHT);
  });
  matrix = 0.0;
  for (const size_t i : Range(full.Height()))
    if (const int row = Test().Position(i); row >= 0)
      for (const size_t j : Range(full.Width()))
        if (const int column = trial_.Position(j); column >= 0) matrix(row, column) += full(i, j);
}

template <class Scalar>
void FacetElement::Residual(FlatVector<Scalar> state, FlatVector<Scalar> residual,
                            LocalHeap& heap) const {
  const FlatVector<Scalar> full_state = trial_.Lengthen(state, heap);
  FlatVector<Scalar> full(Test().LongSize(), heap);
  full = 0.0;
  ForBatches(heap, [&](const Batch& batch, const LocalSpaces& spaces) {
    Term().GetIntegrand().AddResidual(batch, spaces, full_state, full, heap);
  });
  Test().ForElements([&](ElementId element, IntRange range) {
    Test().Space().TransformVec(element, full.Range(range), TRANSFORM_RHS);
  });
  residual = 0.0;
  for (const size_t i : Range(full.Size()))
    if (Test().Position(i) >= 0) residual(Test().Position(i)) += full(i);
}

void FacetElement::Calculate(FlatMatrix<> matrix, LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) {
    Assemble(matrix, room, [&](const Batch& batch, const LocalSpaces& spaces, auto full) {
      Term().GetIntegrand().AddMatrix(batch, spaces, full, room);
    });
  });
}

void FacetElement::Calculate(FlatMatrix<Complex> matrix, LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) {
    Assemble(matrix, room, [&](const Batch& batch, const LocalSpaces& spaces, auto full) {
      Term().GetIntegrand().AddMatrix(batch, spaces, full, room);
    });
  });
}

void FacetElement::Linearize(FlatVector<> state, FlatMatrix<> matrix, LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) {
    const FlatVector<> full_state = trial_.Lengthen(state, room);
    Assemble(matrix, room, [&](const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> full) {
      Term().GetIntegrand().AddLinearization(batch, spaces, full_state, full, room);
    });
  });
}

void FacetElement::Apply(FlatVector<> state, FlatVector<> residual, LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) { Residual(state, residual, room); });
}

void FacetElement::Apply(FlatVector<Complex> state, FlatVector<Complex> residual,
                         LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) { Residual(state, residual, room); });
}

Coupling::Elements SharedFacetElements(const Coupling& term,
                                       const shared_ptr<const RemoteOperands>& remote,
                                       LocalHeap& heap) {
  const Topology& topology = *term.GetMeasure().geometry->Current().topology;
  const BilinearForm& form = term.Form();
  const SharedFacets& facets = remote->Facets();
  auto trial = BorrowedDofs(*form.GetTrialSpace(), topology, facets, TrialOperands(term), heap);
  decltype(trial) test;
  if (form.MixedSpaces())
    test = BorrowedDofs(*form.GetTestSpace(), topology, facets, TestOperands(term), heap);
  Coupling::Elements elements;
  for (const int facet : facets.Own()) {
    const HeapReset reset(heap);
    elements.push_back(std::make_unique<FacetElement>(
        term, facet, FacetElement::Remote{remote, trial[facet], test[facet]}, heap));
  }
  return elements;
}

}  // namespace ngscut
