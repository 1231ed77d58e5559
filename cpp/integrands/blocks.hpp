// A bilinear expression as a sum of products: a factor, one component of a trial operand, and one
// of a test operand.
#pragma once

#include "integrands/shape_operators.hpp"

namespace ngscut {

/// The products of two operands.
struct OperandBlock {
  struct Components {
    int trial;
    int test;
  };
  /// A row of the samples of each operand, and the number of their factor in `components`.
  struct Product {
    int trial_row;
    int test_row;
    size_t factor;
  };
  /// The products between one copy of the trial element and one of the test element.
  struct Pair {
    int trial_copy;
    int test_copy;
    std::vector<Product> products;
  };

  size_t trial;
  size_t test;
  std::vector<Components> components;
  std::vector<Pair> pairs;
};

/// Those that the expression has, or with `all` every one that its derivative may have.
std::vector<OperandBlock> FindBlocks(const CoefficientFunction& expression,
                                     const std::vector<Operand>& trials,
                                     const std::vector<Operand>& tests, bool all);

/// `trial` and `test` come from `SampleCopy`. `factors` has a row for each of the block's
/// components, and includes the weights.
template <class Scalar>
void AddBlock(const OperandBlock& block, const OperatorValues& trial, const OperatorValues& test,
              FlatMatrix<SIMD<Scalar>> factors, FlatMatrix<Scalar> matrix, LocalHeap& heap);

}  // namespace ngscut
