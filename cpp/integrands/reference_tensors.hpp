// On a whole affine element, a term with constant coefficients in polynomials and their gradients
// is a combination of a few integrals over the reference cell. That saves all quadrature on most
// elements of a mesh.
#pragma once

#include "base/memo.hpp"
#include "integrands/blocks.hpp"

namespace ngscut {

/// The scalar element of an operand, if it is one of NGSolve's for H1 or L2.
struct ScalarField {
  static std::optional<ScalarField> Of(const Operand& operand, const ElementPair& pair);
  /// Absent unless each operand has one.
  static std::optional<std::vector<ScalarField>> OfAll(const std::vector<Operand>& operands,
                                                       const ElementPair& pair);

  /// The rows or columns of a copy in the local matrix.
  IntRange DofsOf(int copy) const {
    const size_t size = element->GetNDof();
    return IntRange(size) + (first + (copy * size));
  }

  const BaseScalarFiniteElement* element;
  size_t first;
  bool is_gradient;
  /// Tells apart the bases of that class, which depend on orders and on the numbers of vertices.
  double signature;
};

class ReferenceTensors {
 public:
  /// A row for each pair of reference components, with its matrix over the shape functions. Null
  /// if the tables would take too much memory.
  shared_ptr<const Matrix<>> TableFor(const ScalarField& trial, const ScalarField& test,
                                      int rule_order, LocalHeap& heap);

  /// `inverse` is the inverse Jacobian. There is a factor for each of the block's components, which
  /// includes the determinant.
  template <class Scalar>
  static void Add(const OperandBlock& block, const ScalarField& trial, const ScalarField& test,
                  const Matrix<>& table, const Mat<3, 3>& inverse, FlatVector<Scalar> factors,
                  FlatMatrix<Scalar> matrix, LocalHeap& heap);

 private:
  static constexpr size_t kMostBytes = 100'000'000;

  Memo<std::tuple<double, double, bool, bool, int>, Matrix<>> tables_;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace ngscut
