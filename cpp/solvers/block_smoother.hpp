// Block Gauss-Seidel. Beside NGSolve's it keeps a quarter of the memory, and goes through the
// blocks in their order in space.
#pragma once

#include "solvers/block_inverses.hpp"
#include "solvers/row_lists.hpp"

namespace ngscut {

class BlockSmoother {
 public:
  /// Blocks that follow each other should be close in space. The result of a sweep does not depend
  /// on the number of threads.
  BlockSmoother(shared_ptr<const RealMatrix> matrix, Table<int> blocks);

  /// The backward sweep is the transpose of the forward one.
  void Sweep(FlatVector<> solution, FlatVector<> rhs, bool forward) const;

 private:
  void FindScales();
  void Invert();
  void Colour();
  IntRange Chunk(size_t chunk) const {
    return {chunk * chunk_size_, std::min((chunk + 1) * chunk_size_, blocks_.Size())};
  }
  void Relax(size_t block, FlatVector<> solution, FlatVector<> rhs, double* values,
             Simd* sums) const;

  shared_ptr<const RealMatrix> matrix_;
  RowLists rows_;
  const Table<int>& blocks_;
  size_t largest_ = 0;
  /// By unknown: the factor that brings its diagonal entry to ±1; zero for an empty row.
  Vector<> scales_;
  BlockInverses inverses_;
  size_t chunk_size_;
  /// Chunks of consecutive blocks; those of one colour do not couple.
  std::vector<std::vector<int>> colours_;
};

}  // namespace ngscut
