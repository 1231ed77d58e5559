// Polynomials on the reference interval of time, from 0 to 1.
#pragma once

#include "base/common.hpp"

namespace ngscut {

constexpr int kMaxTimeOrder = 12;

/// A number for each function of a basis, or for each power.
using TimeValues = ArrayMem<double, kMaxTimeOrder + 1>;
using TimePoints = ArrayMem<double, 32>;

class TimePolynomial {
 public:
  /// The factors of the powers of `2 * reference - 1`, lowest first.
  explicit TimePolynomial(const TimeValues& coefficients) : coefficients_(coefficients) {}

  double operator()(double reference) const;
  TimePolynomial Derivative() const;
  /// Between 0 and 1, in ascending order. Zero counts as positive.
  TimePoints SignChanges() const;

 private:
  TimeValues coefficients_;
};

class TimeBasis {
 public:
  /// The Lagrange polynomials of the Gauss-Lobatto points. Degree 0 has its node at the bottom.
  static TimeBasis Lagrange(int degree);
  /// The cubics for the value and the slope at the bottom, and for those at the top.
  static TimeBasis Hermite();

  /// Some of the functions.
  TimeBasis Only(IntRange functions) const;
  /// As many functions as this has: zero, and then a basis of one degree less.
  TimeBasis OneDegreeLess() const;

  size_t Size() const { return monomials_.Height(); }
  int Degree() const { return static_cast<int>(nodes_.size()) - 1; }
  /// The Gauss-Lobatto points of its degree.
  const std::vector<double>& Nodes() const { return nodes_; }
  /// Turns the values of a polynomial at the nodes into its coefficients.
  const Matrix<>& FromNodes() const { return from_nodes_; }
  /// Turns coefficients into those of the Bernstein basis.
  Matrix<> ToBernstein() const;

  /// The values of all functions or of a derivative; exact at a node of a Lagrange basis.
  TimeValues At(double reference, int derivative = 0) const;
  TimePolynomial Combine(SliceVector<> coefficients) const;

 private:
  /// `dual` has a row for each functional and a column for each power.
  TimeBasis(std::vector<double> nodes, const Matrix<>& dual);

  std::vector<double> nodes_;
  /// A row for each function.
  Matrix<> monomials_;
  Matrix<> from_nodes_;
  /// A row for each function, and a column for each node.
  Matrix<> at_nodes_;
};

}  // namespace ngscut
