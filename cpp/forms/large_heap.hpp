#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Calls `work(heap)`, and once more with a larger heap if that one overflows. At high orders the
/// shape functions of a patch need more room than NGSolve allows for.
template <class Work>
void WithEnoughHeap(LocalHeap& heap, const Work& work) {
  // Address space only, until it is used.
  constexpr size_t kLargeHeapBytes = 1'000'000'000;
  try {
    const HeapReset reset(heap);
    work(heap);
  } catch (const LocalHeapOverflow&) {
    LocalHeap large(kLargeHeapBytes, "ngscut, large");
    work(large);
  }
}

}  // namespace ngscut
