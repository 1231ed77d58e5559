#include "integrands/nitsche.hpp"

namespace ngscut {

NitscheIntegrand::NitscheIntegrand(shared_ptr<CoefficientFunction> expression,
                                   const std::vector<shared_ptr<ProxyFunction>>& sides,
                                   shared_ptr<CoefficientFunction> factors)
    : Integrand(std::move(expression), VOL), factors_(std::move(factors)) {
  for (const auto& side : sides) {
    values_.emplace_back(side);
    gradients_.emplace_back(side->Deriv());
  }
}

void NitscheIntegrand::AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                                 LocalHeap& heap) const {
  const size_t count = batch.points.Size();
  const FlatMatrix<Simd> factors(factors_->Dimension(), count, heap);
  Evaluate<double>(*factors_, simd_, batch.points, factors, heap);
  const auto penalty = factors.Row(factors.Height() - 1);
  const auto normals = batch.points.GetNormals();

  // The term is M + M^T, with M = jump * (penalty / 2 * jump - flux)^T.
  const FlatMatrix<Simd> jump(matrix.Height(), count, heap);
  const FlatMatrix<Simd> rest(matrix.Height(), count, heap);
  const FlatArray<size_t> dofs(matrix.Height(), heap);
  size_t rows = 0;
  for (const size_t side : Range(values_.size())) {
    const HeapReset reset(heap);
    const OperatorValues value = values_[side].Sample(spaces.trial, batch, heap);
    const OperatorValues gradient = gradients_[side].Sample(spaces.trial, batch, heap);
    for (const size_t i : Range(value.dofs.Size())) {
      for (const size_t q : Range(count)) {
        Simd slope = 0.0;
        for (const size_t c : Range(normals.Width()))
          slope += normals(q, c) * gradient.values(i, (c * count) + q);
        jump(rows, q) = factors(2 * side, q) * value.values(i, q);
        rest(rows, q) = batch.weights(q) *
                        (0.5 * penalty(q) * jump(rows, q) - factors((2 * side) + 1, q) * slope);
      }
      dofs[rows++] = value.dofs[i];
    }
  }
  FlatMatrix<> half(rows, rows, heap);
  half = 0.0;
  AddABt(SliceMatrix<Simd>(jump.Rows(rows)), SliceMatrix<Simd>(rest.Rows(rows)),
         BareSliceMatrix<>(half));
  for (const size_t i : Range(rows))
    for (const size_t j : Range(rows)) matrix(dofs[i], dofs[j]) += half(i, j) + half(j, i);
}

}  // namespace ngscut
