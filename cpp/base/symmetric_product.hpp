#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Adds `a` times the transpose of `b`, which is known to be symmetric, at half the cost.
inline void AddSymmetricProduct(FlatMatrix<Simd> a, FlatMatrix<Simd> b, SliceMatrix<> sum,
                                LocalHeap& heap) {
  const HeapReset reset(heap);
  FlatMatrix<> lower(a.Height(), a.Height(), heap);
  lower = 0.0;
  AddABtSym(SliceMatrix<Simd>(a), SliceMatrix<Simd>(b), BareSliceMatrix<>(lower));
  for (const size_t i : Range(a.Height())) {
    for (const size_t j : Range(i)) {
      sum(i, j) += lower(i, j);
      sum(j, i) += lower(i, j);
    }
    sum(i, i) += lower(i, i);
  }
}

}  // namespace ngscut
