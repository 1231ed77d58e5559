#include "forms/coupling_element.hpp"

#include "forms/facet_coupling.hpp"

namespace ngscut {
namespace {

template <class Scalar>
bool IsLastOn(LocalHeap& heap, FlatMatrix<Scalar> matrix) {
  constexpr std::ptrdiff_t kLargestPadding = 128;
  const auto* end = reinterpret_cast<const char*>(matrix.Data() + matrix.AsVector().Size());
  const std::ptrdiff_t gap = static_cast<const char*>(heap.GetPointer()) - end;
  return gap >= 0 && gap <= kLargestPadding;
}

}  // namespace

template <class Scalar>
void CouplingElement::InAssembly(FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  Calculate(matrix, heap);
  // NGSolve shows special elements to no preconditioner.
  if (term_.HasBddc()) term_.AddToBddc(*this, matrix, heap);
  // In a mixed form it never frees their matrices. It takes nothing from the heap to add this one.
  if (term_.Form().MixedSpaces() && IsLastOn(heap, matrix)) heap.CleanUp(matrix.Data());
}

template <class Scalar>
void CouplingElement::InLinearization(FlatVector<Scalar> state, FlatMatrix<Scalar> matrix,
                                      LocalHeap& heap) const {
  Linearize(state, matrix, heap);
  auto* form = dynamic_cast<S_BilinearForm<Scalar>*>(&term_.Form());
  if (!term_.HasBddc() || form == nullptr) return;
  // Here NGSolve does show it to BDDC, but from all threads at once.
  form->AddElementMatrix(TrialDofs(), TrialDofs(), matrix, ElementId(BND, 0), true, heap);
  term_.AddToBddc(*this, matrix, heap);
  matrix = 0.0;
}

void CouplingElement::CalcElementMatrix(FlatMatrix<> matrix, LocalHeap& heap) const {
  InAssembly(matrix, heap);
}

void CouplingElement::CalcElementMatrix(FlatMatrix<Complex> matrix, LocalHeap& heap) const {
  InAssembly(matrix, heap);
}

void CouplingElement::CalcLinearizedElementMatrix(FlatVector<> state, FlatMatrix<> matrix,
                                                  LocalHeap& heap) const {
  InLinearization(state, matrix, heap);
}

void CouplingElement::CalcLinearizedElementMatrix(FlatVector<Complex> state,
                                                  FlatMatrix<Complex> matrix,
                                                  LocalHeap& heap) const {
  InLinearization(state, matrix, heap);
}

double CouplingElement::Energy(FlatVector<> state, LocalHeap& heap) const {
  const HeapReset reset(heap);
  const FlatVector<> residual(state.Size(), heap);
  Apply(state, residual, heap);
  return 0.5 * InnerProduct(state, residual);
}

}  // namespace ngscut
