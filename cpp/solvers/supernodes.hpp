// The shape of a sparse matrix's LU factors.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Unknowns that are eliminated together, as one dense block. All numbers are places in the order
/// of elimination.
struct Supernode {
  /// An earlier supernode, and the stretch of its `later` that lies in this one.
  struct Source {
    int supernode;
    IntRange stretch;
  };

  IntRange own{0, 0};
  /// What the factors couple it to, ascending.
  std::vector<int> later;
  std::vector<Source> sources;
};

struct Elimination {
  /// Orders the rows in `subset`, or all, by NGSolve's minimum degree method.
  Elimination(const MatrixGraph& graph, const BitArray* subset);

  /// The row at each place, and the place of each row or -1.
  std::vector<int> rows;
  std::vector<int> places;
  std::vector<Supernode> supernodes;
  /// For each place.
  std::vector<int> owners;
  /// The supernodes of one stage have their sources in earlier stages.
  std::vector<std::vector<int>> stages;

 private:
  void FindFill(const std::vector<std::vector<int>>& twins,
                const std::vector<std::vector<int>>& neighbours);
};

}  // namespace ngscut
