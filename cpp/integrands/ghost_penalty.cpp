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
  const size_t count = batch.points.Size();
  const FlatVector<Simd> factor = Weights(batch, heap);
  const auto weigh = [&](const OperatorValues& shapes) {
    const FlatMatrix<Simd> weighted(shapes.values.Height(), shapes.values.Width(), heap);
    for (size_t first = 0; first < weighted.AsVector().Size(); first += count)
      for (const size_t q : Range(count))
        weighted(first + q) = factor(q) * shapes.values(first + q);
    return weighted;
  };
  const OperatorValues own = own_.Sample(spaces.trial, batch, heap);
  const OperatorValues other = other_.Sample(spaces.trial, batch, heap);
  if (own.dofs.Size() == 0 || other.dofs.Size() == 0) throw InputError(std::string(kWrongPart));
  const FlatMatrix<Simd> weighted = weigh(own);
  AddSymmetricProduct(own.values, weighted, matrix.Rows(own.dofs).Cols(own.dofs), heap);
  AddSymmetricProduct(other.values, weigh(other), matrix.Rows(other.dofs).Cols(other.dofs), heap);

  FlatMatrix<> mixed(own.dofs.Size(), other.dofs.Size(), heap);
  mixed = 0.0;
  AddABt(SliceMatrix<Simd>(weighted), SliceMatrix<Simd>(other.values), BareSliceMatrix<>(mixed));
  matrix.Rows(own.dofs).Cols(other.dofs) -= mixed;
  matrix.Rows(other.dofs).Cols(own.dofs) -= Trans(mixed);
}

}  // namespace ngscut
