// What the solvers need of sparse matrices beyond NGSolve's Python interface.
#pragma once

#include "base/common.hpp"

namespace ngscut {

using RealMatrix = SparseMatrix<double>;

/// The matrix itself if it is real. For a complex one, its real part plus or minus its imaginary
/// part, whichever has the larger trace. Throws for any other kind of matrix.
shared_ptr<RealMatrix> RealCounterpart(const shared_ptr<BaseMatrix>& matrix);

shared_ptr<BaseVector> Diagonal(const RealMatrix& matrix);

/// NGSolve's LDL^T factorisation on `dofs`, with the diagonal enlarged by the factor 1 + shift.
///
/// That is a shift of the diagonally scaled matrix, whose factors are the same up to scaling.
shared_ptr<BaseMatrix> Factorize(RealMatrix& matrix, const shared_ptr<BitArray>& dofs,
                                 double shift);

}  // namespace ngscut
