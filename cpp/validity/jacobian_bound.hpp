// Proves that a displacement keeps an element well shaped at every point.
//
// If the symmetric part S of a matrix M is positive definite, then det M >= det S, and the D-th
// root of det S is concave. So the least det S among the Bernstein coefficients of the mapping's
// gradient bounds its determinant on the whole element, and their largest norm bounds its norm.
// That clears almost every element. The rest are subdivided, and on each piece the gradient is
// divided by its mean first, which makes the bound converge quadratically.
#pragma once

#include "mesh/background_cell.hpp"
#include "polynomials/hierarchical_basis.hpp"

namespace ngscut {

struct JacobianBound {
  /// A lower bound of the determinant, whether or not the goal was reached.
  double jacobian;
  /// Whether the determinant is at least the goal, and the norm at most kMaxStretch.
  bool holds;
};

enum class OnFailure : std::uint8_t { Stop, Sharpen };

/// `modes` are the local coefficients of the displacement; for one that is a polynomial in time,
/// those of each of its Bernstein coefficients in turn. Once the goal is out of reach, the proof
/// stops with a crude bound or goes on for a sharp one.
template <int D>
JacobianBound Certify(const BackgroundCell<D>& cell, const Basis& basis, FlatMatrix<> modes,
                      double goal, OnFailure on_failure, LocalHeap& heap);

}  // namespace ngscut
