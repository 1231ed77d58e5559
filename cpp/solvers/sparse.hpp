// What the solvers need of sparse matrices beyond NGSolve's Python interface.
#pragma once

#include "mesh/markers.hpp"

namespace ngscut {

using RealMatrix = SparseMatrix<double>;
using Factors = SparseCholesky<double>;

struct Entry {
  int row;
  int column;
  double value;
};

/// No place may occur twice.
shared_ptr<RealMatrix> FromEntries(size_t height, size_t width, const std::vector<Entry>& entries);
shared_ptr<RealMatrix> Transposed(const RealMatrix& matrix);
shared_ptr<RealMatrix> Product(const RealMatrix& left, const RealMatrix& right);

/// Computes the residual only in the rows that the prolongation has.
void RestrictResidual(const RealMatrix& matrix, const RealMatrix& prolongation,
                      const RealMatrix& restriction, const BaseVector& solution,
                      const BaseVector& rhs, BaseVector& restricted);

/// Those of `dofs` that a factorisation without pivoting can take.
Marks WithDiagonal(const RealMatrix& matrix, const BitArray& dofs);

/// Sorts `count` sets of rows into colours, so that two of one colour do not couple.
std::vector<std::vector<int>> ColourUncoupled(
    const RealMatrix& matrix, size_t count,
    const std::function<std::span<const int>(size_t)>& rows_of);

/// The matrix itself if it is real. For a complex one, its real part plus or minus its imaginary
/// part, whichever has the larger trace. Throws for any other kind of matrix. Of a distributed
/// one it takes this rank's summand, and is collective.
shared_ptr<RealMatrix> RealCounterpart(const shared_ptr<BaseMatrix>& matrix);

shared_ptr<BaseVector> Diagonal(const RealMatrix& matrix);

/// NGSolve's LDL^T factorisation on `dofs`, with the diagonal enlarged by the factor 1 + shift.
///
/// That is a shift of the diagonally scaled matrix, whose factors are the same up to scaling.
shared_ptr<Factors> Factorize(RealMatrix& matrix, const shared_ptr<BitArray>& dofs, double shift);

}  // namespace ngscut
