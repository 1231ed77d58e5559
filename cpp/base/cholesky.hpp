#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Overwrites the lower triangle with Cholesky's factor. False unless the matrix is definite.
inline bool Cholesky(SliceMatrix<> matrix) {
  for (const size_t i : Range(matrix.Height()))
    for (const size_t j : Range(i + 1)) {
      const double rest =
          matrix(i, j) - InnerProduct(matrix.Row(i).Range(j), matrix.Row(j).Range(j));
      if (i == j && !(rest > 0)) return false;
      matrix(i, j) = i == j ? std::sqrt(rest) : rest / matrix(j, j);
    }
  return true;
}

}  // namespace ngscut
