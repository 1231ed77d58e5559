// Interpolation on a reference cell. Neighbouring cells have the same nodes on what they share, so
// their interpolants join continuously. The nodes are Chebyshev's on boxes and on edges, and those
// of T. Isaac, "Recursive, parameter-free, explicitly defined interpolation nodes for simplices".
#pragma once

#include "polynomials/monomial.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {

class Lattice {
 public:
  static const Lattice& Get(ELEMENT_TYPE type, int degree);

  std::vector<Vec<3>> nodes;

  /// The coefficients of the Polynomial with these values at the nodes.
  std::vector<double> Monomials(std::span<const double> values) const;
  /// Its Bernstein coefficients, in the order of `MonomialExponents`.
  std::vector<double> Bernstein(std::span<const double> values) const {
    return Apply(to_bernstein_, values);
  }
  /// Bounds of that polynomial on the cell: its least and greatest Bernstein coefficient.
  std::pair<double, double> Bounds(std::span<const double> values) const;

 private:
  Lattice(ELEMENT_TYPE type, int degree);
  std::vector<double> Apply(const Matrix<>& matrix, std::span<const double> values) const;

  /// On a box the matrices are those of one axis, which is faster and rounds less.
  int axes_;
  Matrix<> from_monomials_;
  Matrix<> to_monomials_;
  Matrix<> to_bernstein_;
};

}  // namespace ngscut
