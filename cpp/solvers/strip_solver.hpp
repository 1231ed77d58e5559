#pragma once

#include "solvers/row_lists.hpp"

namespace ngscut {

/// Exact solves on the unknowns where penalties and slivers defeat a smoother. If they are many,
/// they are split into overlapping pieces, so that the cost stays in proportion to their number.
class StripSolver {
 public:
  /// `blocks` cover the strip, in their order in space. A piece has about `largest` unknowns.
  StripSolver(const shared_ptr<RealMatrix>& matrix, const BitArray& strip, const Table<int>& blocks,
              size_t largest);

  /// The backward sweep is the transpose of the forward one.
  void Sweep(BaseVector& solution, const BaseVector& rhs, bool forward) const;

 private:
  /// A list for each colour.
  RowLists rows_;
  /// Each is of some pieces that do not couple.
  std::vector<shared_ptr<Factors>> colours_;
};

}  // namespace ngscut
