// Block Gauss-Seidel. Beside NGSolve's it keeps a quarter of the memory, goes through the blocks in
// their order in space, and reads the columns of similar rows once.
#pragma once

#include "solvers/block_inverses.hpp"
#include "solvers/sparse.hpp"

namespace ngscut {

class BlockSmoother {
 public:
  /// Blocks that follow each other should be close in space. The result of a sweep does not depend
  /// on the number of threads.
  BlockSmoother(shared_ptr<const RealMatrix> matrix, Table<int> blocks);

  /// The backward sweep is the transpose of the forward one.
  void Sweep(FlatVector<> solution, FlatVector<> rhs, bool forward) const;

 private:
  /// The most rows whose residuals are computed together.
  static constexpr int kLongestRun = 4;

  void FindScales();
  void GroupRows();
  void Invert();
  void Colour();
  IntRange Chunk(size_t chunk) const {
    return {chunk * chunk_size_, std::min((chunk + 1) * chunk_size_, blocks_.Size())};
  }
  void Relax(size_t block, FlatVector<> solution, FlatVector<> rhs, double* values,
             Simd* sums) const;

  shared_ptr<const RealMatrix> matrix_;
  Table<int> blocks_;
  size_t largest_ = 0;
  /// For each row of each block: how many from there on have the same columns.
  std::vector<std::uint8_t> runs_;
  /// By unknown: the factor that brings its diagonal entry to ±1; zero for an empty row.
  Vector<> scales_;
  BlockInverses inverses_;
  size_t chunk_size_;
  /// Chunks of consecutive blocks; those of one colour do not couple.
  std::vector<std::vector<int>> colours_;
};

}  // namespace ngscut
