#include "integrands/ghost_penalty.hpp"

#include "base/symmetric_product.hpp"

namespace ngscut {

FlatVector<Simd> GhostPenaltyIntegrand::Weights(const Batch& batch, LocalHeap& heap) const {
  const FlatMatrix<Simd> factor(1, batch.points.Size(), heap);
  Evaluate<double>(*factor_, simd_, batch.points, factor, heap);
  for (const size_t q : Range(factor.Width())) factor(q) *= batch.weights(q);
  return factor.Row(0);
}

void GhostPenaltyIntegrand::AddMatrix(const Batch& batch, const LocalSpaces& spaces,
                                      FlatMatrix<> matrix, LocalHeap& heap) const {
  // A divergence couples the copies.
  if (own_.SummandsOf(0).size() > 1) return Integrand::AddMatrix(batch, spaces, matrix, heap);
  const size_t count = batch.points.Size();
  const FlatVector<Simd> factor = Weights(batch, heap);
  const auto weigh = [&](const OperatorValues& shapes) {
    const FlatMatrix<Simd> weighted(shapes.values.Height(), shapes.values.Width(), heap);
    for (size_t first = 0; first < weighted.AsVector().Size(); first += count)
      for (const size_t q : Range(count))
        weighted(first + q) = factor(q) * shapes.values(first + q);
    return weighted;
  };
  const OperatorValues own = own_.SampleCopy(spaces.trial, batch, heap);
  const OperatorValues other = other_.SampleCopy(spaces.trial, batch, heap);
  if (own.dofs.Size() == 0 || other.dofs.Size() == 0)
    throw InputError("the ghost penalty's part must be one on which its trial function lives");
  const IntRange first(own.values.Height());
  const IntRange second(first.Next(), first.Next() + other.values.Height());
  FlatMatrix<> patch(second.Next(), second.Next(), heap);
  patch = 0.0;
  const FlatMatrix<Simd> weighted = weigh(own);
  AddSymmetricProduct(own.values, weighted, patch.Rows(first).Cols(first), heap);
  AddSymmetricProduct(other.values, weigh(other), patch.Rows(second).Cols(second), heap);
  const SliceMatrix<> mixed = patch.Rows(first).Cols(second);
  AddABt(SliceMatrix<Simd>(weighted), SliceMatrix<Simd>(other.values), BareSliceMatrix<>(mixed));
  for (const int copy : Range(own_.Copies())) {
    const IntRange here = own.DofsOf(copy);
    const IntRange there = other.DofsOf(copy);
    AddInTime(own, own, patch.Rows(first).Cols(first), matrix.Rows(here).Cols(here));
    AddInTime(other, other, patch.Rows(second).Cols(second), matrix.Rows(there).Cols(there));
    AddInTime(own, other, mixed, matrix.Rows(here).Cols(there), -1);
    AddInTime(other, own, Trans(mixed), matrix.Rows(there).Cols(here), -1);
  }
}

}  // namespace ngscut
