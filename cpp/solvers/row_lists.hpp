// The residuals of some rows of a matrix. Rows that have the same columns are read together, and
// the next ones are asked for in advance: NGSolve's own products are half as fast.
#pragma once

#include "solvers/sparse.hpp"

namespace ngscut {

class RowLists {
 public:
  /// Sorts each list. Rows without a diagonal entry come last.
  RowLists(shared_ptr<const RealMatrix> matrix, Table<int> lists);

  const Table<int>& Lists() const { return lists_; }

  /// Writes the residuals of a stretch of a list to `residuals`, from its start.
  void Residuals(size_t list, IntRange stretch, FlatVector<> solution, FlatVector<> rhs,
                 double* residuals) const;

 private:
  /// The most rows whose residuals are computed together.
  static constexpr int kLongestRun = 4;

  shared_ptr<const RealMatrix> matrix_;
  Table<int> lists_;
  /// For each row of each list: how many from there on have the same columns.
  std::vector<std::uint8_t> runs_;
};

}  // namespace ngscut
