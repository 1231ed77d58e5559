#include "solvers/sparse.hpp"

namespace ngscut {
namespace {

template <class Scalar>
shared_ptr<SparseMatrix<Scalar>> AsFullyStored(const shared_ptr<BaseMatrix>& matrix) {
  if (dynamic_pointer_cast<SparseMatrixSymmetric<Scalar>>(matrix)) return nullptr;
  return dynamic_pointer_cast<SparseMatrix<Scalar>>(matrix);
}

}  // namespace

shared_ptr<RealMatrix> RealCounterpart(const shared_ptr<BaseMatrix>& matrix) {
  if (auto real = AsFullyStored<double>(matrix)) return real;
  const shared_ptr<const SparseMatrix<Complex>> complex = AsFullyStored<Complex>(matrix);
  if (!complex)
    throw InputError(
        "the form's matrix must be sparse with scalar entries; use VectorH1 instead of dim=, and "
        "leave out symmetric_storage and nonassemble");
  double trace = 0;
  for (const size_t i : Range(complex->Height())) trace += (*complex)(i, i).imag();
  auto real = std::make_shared<RealMatrix>(static_cast<const MatrixGraph&>(*complex));
  ParallelFor(real->Height(), [&](size_t i) {
    const auto row = complex->GetRowValues(static_cast<int>(i));
    real->GetRowValues(static_cast<int>(i)) = Real(row) + std::copysign(1.0, trace) * Imag(row);
  });
  return real;
}

shared_ptr<BaseVector> Diagonal(const RealMatrix& matrix) {
  auto diagonal = std::make_shared<VVector<double>>(matrix.Height());
  ParallelFor(matrix.Height(), [&](size_t i) { diagonal->FV()(i) = matrix(i, i); });
  return diagonal;
}

shared_ptr<BaseMatrix> Factorize(RealMatrix& matrix, const shared_ptr<BitArray>& dofs,
                                 double shift) {
  // A copy of the matrix would double the memory, so it is changed and put back.
  const shared_ptr<BaseVector> diagonal = Diagonal(matrix);
  const auto scale_diagonal = [&](double factor) {
    for (const size_t i : Range(matrix.Height()))
      if (dofs->Test(i)) matrix(i, i) = factor * diagonal->FV<double>()(i);
  };
  scale_diagonal(1 + shift);
  try {
    auto factors = std::make_shared<SparseCholesky<double>>(
        dynamic_pointer_cast<const RealMatrix>(matrix.shared_from_this()), dofs);
    scale_diagonal(1);
    return factors;
  } catch (...) {
    scale_diagonal(1);
    throw;
  }
}

}  // namespace ngscut
