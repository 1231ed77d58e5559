#include "solvers/coarse_level.hpp"

#include <h1amg.hpp>

namespace ngscut {

CoarseLevel::CoarseLevel(const RealMatrix& fine, const FESpace& space, const BitArray& free)
    : vertex_(space, free) {
  if (Size() == 0) return;
  Array<int> lengths(fine.Height());
  lengths = 0;
  for (const DofId dof : vertex_.dofs) lengths[dof] = 1;
  prolongation_ = std::make_shared<RealMatrix>(lengths, Size());
  for (const size_t i : Range(Size())) (*prolongation_)(vertex_.dofs[i], i) = 1;
  const auto restriction = dynamic_pointer_cast<RealMatrix>(prolongation_->CreateTranspose(true));
  matrix_ = dynamic_pointer_cast<RealMatrix>(MatMult(*MatMult(*restriction, fine), *prolongation_));
}

shared_ptr<BitArray> CoarseLevel::Select(const BitArray& fine) const {
  auto coarse = std::make_shared<BitArray>(Size());
  coarse->Clear();
  for (const size_t i : Range(Size()))
    if (fine.Test(vertex_.dofs[i])) coarse->SetBit(i);
  return coarse;
}

shared_ptr<BaseMatrix> CoarseLevel::Multigrid() const {
  // Aggregates stay within one field, so that they can represent a constant on each side.
  Array<IVec<2>> edges;
  Array<double> weights;
  for (const int i : Range(static_cast<int>(Size()))) {
    const auto columns = matrix_->GetRowIndices(i);
    const auto values = matrix_->GetRowValues(i);
    for (const size_t k : Range(columns))
      if (columns[k] > i && values[k] < 0 && vertex_.fields[columns[k]] == vertex_.fields[i]) {
        edges.Append({i, columns[k]});
        weights.Append(-values[k]);
      }
  }
  // With any other weight an aggregate that has swallowed an inclusion would count as isolated and
  // be left out, although its constant is the mode that converges most slowly.
  Array<double> grounding(Size());
  grounding = -std::numeric_limits<double>::min();
  auto all = std::make_shared<BitArray>(Size());
  all->Set();
  const H1AMG_Parameters parameters{.smoothing_steps = 1, .max_coarse = 500};
  return std::make_shared<H1AMG_Matrix<double>>(matrix_, all, edges, weights, grounding, parameters,
                                                0);
}

}  // namespace ngscut
