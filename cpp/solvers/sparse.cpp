#include "solvers/sparse.hpp"

#include <bit>
#include <numeric>

#include <parallel_matrices.hpp>

namespace ngscut {
namespace {

template <class Scalar>
shared_ptr<SparseMatrix<Scalar>> AsFullyStored(const shared_ptr<BaseMatrix>& matrix) {
  if (dynamic_pointer_cast<SparseMatrixSymmetric<Scalar>>(matrix)) return nullptr;
  return dynamic_pointer_cast<SparseMatrix<Scalar>>(matrix);
}

}  // namespace

shared_ptr<RealMatrix> FromEntries(size_t height, size_t width, const std::vector<Entry>& entries) {
  Array<int> lengths(height);
  lengths = 0;
  for (const Entry& entry : entries) lengths[entry.row]++;
  auto matrix = std::make_shared<RealMatrix>(lengths, width);
  for (const Entry& entry : entries) matrix->CreatePosition(entry.row, entry.column);
  for (const Entry& entry : entries) (*matrix)(entry.row, entry.column) = entry.value;
  return matrix;
}

shared_ptr<RealMatrix> Transposed(const RealMatrix& matrix) {
  return dynamic_pointer_cast<RealMatrix>(matrix.CreateTranspose(true));
}

shared_ptr<RealMatrix> Product(const RealMatrix& left, const RealMatrix& right) {
  return dynamic_pointer_cast<RealMatrix>(MatMult(left, right));
}

void RestrictResidual(const RealMatrix& matrix, const RealMatrix& prolongation,
                      const RealMatrix& restriction, const BaseVector& solution,
                      const BaseVector& rhs, BaseVector& restricted) {
  VVector<double> residual(matrix.Height());
  const FlatVector<> known = solution.FV<double>();
  const FlatVector<> given = rhs.FV<double>();
  const FlatVector<> rest = residual.FV();
  ParallelFor(matrix.Height(), [&](int row) {
    if (prolongation.GetRowIndices(row).Size() > 0)
      rest(row) = given(row) - matrix.RowTimesVector(row, known);
  });
  restriction.Mult(residual, restricted);
}

Marks WithDiagonal(const RealMatrix& matrix, const BitArray& dofs) {
  return Select(dofs.Size(), [&](int dof) { return dofs.Test(dof) && matrix(dof, dof) != 0; });
}

std::vector<std::vector<int>> ColourUncoupled(
    const RealMatrix& matrix, size_t count,
    const std::function<std::span<const int>(size_t)>& rows_of) {
  constexpr size_t kBits = 64;
  std::vector<std::vector<int>> colours;
  std::vector<int> waiting(count);
  std::iota(waiting.begin(), waiting.end(), 0);
  while (!waiting.empty()) {
    // By unknown: the colours of this round that change it, and the last set that has it.
    std::vector<std::uint64_t> changed(matrix.Height());
    std::vector<int> last_set(matrix.Height(), -1);
    const size_t first = colours.size();
    for (const int set : std::exchange(waiting, {})) {
      std::uint64_t taken = 0;
      for (const int row : rows_of(set)) {
        if (std::exchange(last_set[row], set) == set) continue;
        taken |= changed[row];
        for (const int column : matrix.GetRowIndices(row)) taken |= changed[column];
      }
      const size_t colour = std::countr_one(taken);
      if (colour == kBits) {
        waiting.push_back(set);
        continue;
      }
      colours.resize(std::max(colours.size(), first + colour + 1));
      colours[first + colour].push_back(set);
      for (const int row : rows_of(set)) changed[row] |= std::uint64_t{1} << colour;
    }
  }
  return colours;
}

shared_ptr<RealMatrix> RealCounterpart(const shared_ptr<BaseMatrix>& matrix) {
  const auto distributed = dynamic_pointer_cast<ParallelMatrix>(matrix);
  const shared_ptr<BaseMatrix> own = distributed ? distributed->GetMatrix() : matrix;
  if (auto real = AsFullyStored<double>(own)) return real;
  const shared_ptr<const SparseMatrix<Complex>> complex = AsFullyStored<Complex>(own);
  if (!complex)
    throw InputError(
        "the form's matrix must be sparse with scalar entries; use VectorH1 instead of dim=, and "
        "leave out symmetric_storage and nonassemble");
  double trace = 0;
  for (const size_t i : Range(complex->Height())) trace += (*complex)(i, i).imag();
  if (distributed)
    trace = distributed->GetRowParallelDofs()->GetCommunicator().AllReduce(trace, NG_MPI_SUM);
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

shared_ptr<Factors> Factorize(RealMatrix& matrix, const shared_ptr<BitArray>& dofs, double shift) {
  // A copy of the matrix would double the memory, so it is changed and put back.
  std::vector<std::pair<double*, double>> diagonal;
  for (const size_t i : Range(matrix.Height()))
    if (dofs->Test(i)) diagonal.emplace_back(&matrix(i, i), matrix(i, i));
  const auto scale_diagonal = [&](double factor) {
    for (const auto& [entry, value] : diagonal) *entry = factor * value;
  };
  scale_diagonal(1 + shift);
  try {
    auto factors = std::make_shared<Factors>(
        dynamic_pointer_cast<const RealMatrix>(matrix.shared_from_this()), dofs);
    scale_diagonal(1);
    return factors;
  } catch (...) {
    scale_diagonal(1);
    throw;
  }
}

}  // namespace ngscut
