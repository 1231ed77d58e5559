#include "forms/integrators.hpp"

#include "forms/large_heap.hpp"

namespace ngscut {
namespace {

void CheckElement(const Measure& measure, const ElementTransformation& map) {
  if (!map.BelongsToMesh(measure.geometry->Mesh().get()))
    throw InputError("the form's space and the measure's geometry are on different meshes");
}

}  // namespace

template <class Use>
void CutBilinearIntegrator::IfTouched(const FiniteElement& element,
                                      const ElementTransformation& map, const Use& use) const {
  ngscut::CheckElement(measure_, map);
  RefuseRules(userdefined_intrules);
  const Quadrature quadrature(measure_, integrand_->NeedsNeighbour());
  if (!quadrature.MayTouch(map.GetElementNr())) return;
  LocalSpaces spaces{.trial = {{{&element}}}, .test = {{{&element}}}};
  if (typeid(element) == typeid(MixedFiniteElement)) {
    spaces.trial[0].element = &static_cast<const MixedFiniteElement&>(element).FETrial();
    spaces.test[0].element = &static_cast<const MixedFiniteElement&>(element).FETest();
  }
  use(quadrature, spaces);
}

template <class Add>
void CutBilinearIntegrator::ForBatches(const Quadrature& quadrature, const LocalSpaces& spaces,
                                       const ElementTransformation& map, LocalHeap& heap,
                                       const Add& add) const {
  quadrature.OnElement(map.GetElementNr(), integrand_->DegreeFor(measure_, spaces), heap,
                       [&](const Batch& batch) {
                         if (map.IsComplex()) ThrowInPml();
                         add(batch);
                       });
}

template <class Scalar>
void CutBilinearIntegrator::AddMatrix(const FiniteElement& element,
                                      const ElementTransformation& map, FlatMatrix<Scalar> matrix,
                                      LocalHeap& heap) const {
  IfTouched(element, map, [&](const Quadrature& quadrature, const LocalSpaces& spaces) {
    const int nr = map.GetElementNr();
    if (!map.IsComplex() && (plain_.AddMatrix(quadrature, nr, spaces, matrix, heap) ||
                             hexahedra_.AddMatrix(quadrature, nr, spaces, matrix, heap)))
      return;
    ForBatches(quadrature, spaces, map, heap,
               [&](const Batch& batch) { integrand_->AddMatrix(batch, spaces, matrix, heap); });
  });
}

void CutBilinearIntegrator::CalcElementMatrixAdd(const FiniteElement& element,
                                                 const ElementTransformation& map,
                                                 FlatMatrix<> matrix, bool& symmetric,
                                                 LocalHeap& heap) const {
  symmetric = false;
  AddMatrix(element, map, matrix, heap);
}

void CutBilinearIntegrator::CalcElementMatrix(const FiniteElement& element,
                                              const ElementTransformation& map, FlatMatrix<> matrix,
                                              LocalHeap& heap) const {
  bool symmetric = false;
  matrix = 0.0;
  CalcElementMatrixAdd(element, map, matrix, symmetric, heap);
}

void CutBilinearIntegrator::CalcElementMatrix(const FiniteElement& element,
                                              const ElementTransformation& map,
                                              FlatMatrix<Complex> matrix, LocalHeap& heap) const {
  if (const auto* plain = pml_.On(map, measure_, *integrand_))
    return plain->CalcElementMatrix(element, map, matrix, heap);
  matrix = 0.0;
  AddMatrix(element, map, matrix, heap);
}

void CutBilinearIntegrator::CalcLinearizedElementMatrix(const FiniteElement& element,
                                                        const ElementTransformation& map,
                                                        FlatVector<> state, FlatMatrix<> matrix,
                                                        LocalHeap& heap) const {
  if (frozen_) return frozen_->CalcElementMatrix(element, map, matrix, heap);
  matrix = 0.0;
  IfTouched(element, map, [&](const Quadrature& quadrature, const LocalSpaces& spaces) {
    ForBatches(quadrature, spaces, map, heap, [&](const Batch& batch) {
      integrand_->AddLinearization(batch, spaces, state, matrix, heap);
    });
  });
}

void CutBilinearIntegrator::CalcLinearizedElementMatrix(const FiniteElement& element,
                                                        const ElementTransformation& map,
                                                        FlatVector<Complex> /*state*/,
                                                        FlatMatrix<Complex> matrix,
                                                        LocalHeap& heap) const {
  if (frozen_) return frozen_->CalcElementMatrix(element, map, matrix, heap);
  CalcElementMatrix(element, map, matrix, heap);
}

template <class Scalar>
void CutBilinearIntegrator::Apply(const FiniteElement& element, const ElementTransformation& map,
                                  FlatVector<Scalar> state, FlatVector<Scalar> residual,
                                  LocalHeap& heap) const {
  if (const auto* plain = pml_.On(map, measure_, *integrand_)) {
    const HeapReset reset(heap);
    const FlatMatrix<Scalar> matrix(residual.Size(), state.Size(), heap);
    plain->CalcElementMatrix(element, map, matrix, heap);
    residual = matrix * state;
    return;
  }
  WithEnoughHeap(heap, [&](LocalHeap& room) {
    residual = 0.0;
    IfTouched(element, map, [&](const Quadrature& quadrature, const LocalSpaces& spaces) {
      ForBatches(quadrature, spaces, map, room, [&](const Batch& batch) {
        integrand_->AddResidual(batch, spaces, state, residual, room);
      });
    });
  });
}

template <class Scalar>
void CutBilinearIntegrator::ApplyTransposed(const FiniteElement& element,
                                            const ElementTransformation& map,
                                            FlatVector<Scalar> tested, FlatVector<Scalar> result,
                                            LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) {
    const FlatMatrix<Scalar> matrix(tested.Size(), result.Size(), room);
    CalcElementMatrix(element, map, matrix, room);
    result = Trans(matrix) * tested;
  });
}

void CutBilinearIntegrator::ApplyElementMatrix(const FiniteElement& element,
                                               const ElementTransformation& map, FlatVector<> state,
                                               FlatVector<> residual, void* /*precomputed*/,
                                               LocalHeap& heap) const {
  Apply(element, map, state, residual, heap);
}

void CutBilinearIntegrator::ApplyElementMatrix(const FiniteElement& element,
                                               const ElementTransformation& map,
                                               FlatVector<Complex> state,
                                               FlatVector<Complex> residual, void* /*precomputed*/,
                                               LocalHeap& heap) const {
  Apply(element, map, state, residual, heap);
}

void CutBilinearIntegrator::ApplyElementMatrixTrans(const FiniteElement& element,
                                                    const ElementTransformation& map,
                                                    FlatVector<> tested, FlatVector<> result,
                                                    void* /*precomputed*/, LocalHeap& heap) const {
  ApplyTransposed(element, map, tested, result, heap);
}

void CutBilinearIntegrator::ApplyElementMatrixTrans(const FiniteElement& element,
                                                    const ElementTransformation& map,
                                                    FlatVector<Complex> tested,
                                                    FlatVector<Complex> result,
                                                    void* /*precomputed*/, LocalHeap& heap) const {
  ApplyTransposed(element, map, tested, result, heap);
}

template <class Scalar>
void CutLinearIntegrator::Calculate(const FiniteElement& element, const ElementTransformation& map,
                                    FlatVector<Scalar> vector, LocalHeap& heap) const {
  ngscut::CheckElement(measure_, map);
  RefuseRules(userdefined_intrules);
  if (!is_completed && CrossesRanks())
    throw InputError(
        "on MPI ranks, a term on inner facets must be added to a LinearForm itself, and not to its "
        "components");
  if (const auto* plain = pml_.On(map, measure_, *integrand_))
    return plain->CalcElementVector(element, map, vector, heap);
  const Quadrature quadrature(measure_, integrand_->NeedsNeighbour());
  LocalSpaces spaces{.test = {{{&element}}}};
  const Degree degree = integrand_->DegreeFor(measure_, spaces);
  const auto add = [&](const Batch& batch) {
    if (map.IsComplex()) ThrowInPml();
    integrand_->AddResidual<Scalar>(batch, spaces, {0, nullptr}, vector, heap);
  };
  vector = 0.0;
  quadrature.OnElement(map.GetElementNr(), degree, heap, add);
  if (!integrand_->CouplesElements()) return;

  std::swap(spaces.test[0], spaces.test[1]);
  for (int local = 0; local < ElementTopology::GetNFacets(map.GetElementType()); local++)
    if (const FacetSide other = quadrature.GetTopology().Across({map.GetElementNr(), local}))
      quadrature.OnFacet(other, degree, heap, add);
}

void CutLinearIntegrator::CalcElementVector(const FiniteElement& element,
                                            const ElementTransformation& map, FlatVector<> vector,
                                            LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) { Calculate(element, map, vector, room); });
}

void CutLinearIntegrator::CalcElementVector(const FiniteElement& element,
                                            const ElementTransformation& map,
                                            FlatVector<Complex> vector, LocalHeap& heap) const {
  WithEnoughHeap(heap, [&](LocalHeap& room) { Calculate(element, map, vector, room); });
}

}  // namespace ngscut
