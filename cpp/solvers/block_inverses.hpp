// The inverses of many small symmetric matrices, as W^T D W with W lower triangular.
//
// W is kept in single precision, in a quarter of the room of a full inverse. The product is still
// exactly symmetric, and as definite as the matrix. It is applied in one pass over memory.
#pragma once

#include "base/common.hpp"

namespace ngscut {

class BlockInverses {
 public:
  explicit BlockInverses(const Table<int>& blocks);

  /// The number of entries that the rows of `Set` need.
  static size_t Padded(size_t size) { return (size + kWide - 1) / kWide * kWide; }

  /// From the upper triangle, with a diagonal of ±1 and zeros in the padding; it is overwritten.
  /// Safe among threads for different blocks.
  void Set(size_t block, FlatMatrix<> matrix, LocalHeap& heap);
  /// In place. A zero follows the `values`, and `sums` is room for as many as they are.
  void Apply(size_t block, FlatVector<> values, Simd* sums) const;

 private:
  static constexpr int kWide = 16;
  /// So many rows of W are stored together, column by column, and then their entries of D.
  static constexpr int kPanel = 8;

  std::vector<size_t> first_;
  Array<float> panels_;
};

}  // namespace ngscut
