// On a straight, uncut simplex, a term with constant coefficients in H1 functions and their
// gradients is a combination of a few integrals over the reference cell. That saves all quadrature
// on most elements of a mesh.
#pragma once

#include "integrands/shape_operators.hpp"

namespace ngscut {

/// The integrals of the products of two operands, for one rule of each element order.
class ReferenceTensors {
 public:
  /// Null unless both operands are the value or the gradient of one scalar field.
  static std::unique_ptr<ReferenceTensors> Make(const Operand& trial, const Operand& test);

  ReferenceTensors(std::vector<int> path, bool trial_gradient, bool test_gradient)
      : path_(std::move(path)), trial_gradient_(trial_gradient), test_gradient_(test_gradient) {}

  /// Whether the field has all polynomials of a degree on this element, in NGSolve's H1 basis.
  bool Suits(const FiniteElement& element) const;

  /// Adds the term that multiplies test component i and trial component j by `factors(i, j)`.
  /// `inverse` is the inverse Jacobian, and `factors` include the determinant.
  void Add(const FiniteElement& element, int rule_order, const Mat<3, 3>& inverse,
           const Mat<3, 3>& factors, FlatMatrix<> matrix, LocalHeap& heap) const;

 private:
  static constexpr int kHighestOrder = 6;
  /// By the directions of the edges, on which the shape functions depend.
  using Tables = std::array<Lazy<Matrix<>>, 64>;

  LocalElement FieldIn(const FiniteElement& element) const;
  /// A row for each pair of reference components, with its matrix over the shape functions.
  Matrix<> Tabulate(const BaseScalarFiniteElement& field, int rule_order) const;

  /// The components that lead from the element of a product space to that of the field.
  std::vector<int> path_;
  bool trial_gradient_;
  bool test_gradient_;
  mutable std::array<std::array<Lazy<std::unique_ptr<Tables>>, kHighestOrder + 1>, 2> tables_;
};

}  // namespace ngscut
