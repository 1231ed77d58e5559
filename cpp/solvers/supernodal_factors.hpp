#pragma once

#include "solvers/supernodes.hpp"

namespace ngscut {

/// Block LU factors of a sparse matrix. Pivots are chosen within a supernode only.
template <class Scalar>
class SupernodalFactors {
 public:
  /// Throws if a block on the diagonal is singular.
  SupernodalFactors(const SparseMatrix<Scalar>& matrix, const BitArray* subset);

  /// Those of the matrix, in the order of elimination.
  const std::vector<int>& Rows() const { return order_.rows; }
  /// In place. The entries are in the order of `Rows`.
  void Solve(FlatVector<Scalar> vector) const;

 private:
  /// Each has a row for each unknown of a supernode.
  struct Panels {
    FlatMatrix<Scalar> diagonal;
    FlatMatrix<Scalar> upper;
    /// Transposed.
    FlatMatrix<Scalar> lower;
  };

  Panels PanelsOf(int supernode) const;
  void Load(const SparseMatrix<Scalar>& matrix);
  /// Leaves the inverse on the diagonal, and that times the upper panel.
  void Eliminate(int supernode);

  Elimination order_;
  std::vector<size_t> starts_;
  Vector<Scalar> entries_;
};

}  // namespace ngscut
