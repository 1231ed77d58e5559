// Polynomials on a reference cell in monomial form, which is the cheapest to evaluate anywhere,
// also outside the cell. Monomials are centred in the cell, which keeps them well conditioned.
#pragma once

#include "reference/reference_cell.hpp"

namespace ngscut {

using Exponents = std::array<int, 3>;

/// The exponents of the polynomials of a degree (in total on a simplex, in each variable on a
/// box), in the order in which Horner's scheme consumes them.
inline std::vector<Exponents> MonomialExponents(ELEMENT_TYPE type, int degree) {
  const int used = IsBox(type) ? 0 : 1;
  std::vector<Exponents> exponents;
  for (int z = Dim(type) == 3 ? degree : 0; z >= 0; z--)
    for (int y = Dim(type) > 1 ? degree - (used * z) : 0; y >= 0; y--)
      for (int x = degree - (used * (y + z)); x >= 0; x--) exponents.push_back({x, y, z});
  return exponents;
}

/// A view of C polynomials on a reference cell of dimension D.
template <int C, int D>
struct Polynomial {
  ELEMENT_TYPE type = ET_POINT;
  int degree = 0;
  /// One row of C numbers for each of `MonomialExponents`; null for the zero polynomial.
  const double* coefficients = nullptr;

  explicit operator bool() const { return coefficients != nullptr; }

  Jet<C, D> operator()(const SimdVec<D>& point) const {
    SimdVec<D> centred;
    for (int j = 0; j < D; j++) centred(j) = point(j) - CentreCoordinate(type);
    const double* next = coefficients;
    // With constant bounds the compiler unrolls the loops, and overlaps their chains.
    if (!IsBox(type)) {
      if (degree == 2) return Horner<D>(next, 2, false, centred);
      if (degree == 3) return Horner<D>(next, 3, false, centred);
      if (degree == 4) return Horner<D>(next, 4, false, centred);
    }
    return Horner<D>(next, degree, IsBox(type), centred);
  }

 private:
  template <int Variables>
  INLINE static Jet<C, Variables> Horner(const double*& next, int top, bool box,
                                         const SimdVec<D>& point) {
    const Simd x = point(Variables - 1);
    Jet<C, Variables> sum{.value = Simd(0.0), .gradient = Simd(0.0)};
    for (int power = top; power >= 0; power--) {
      for (int c = 0; c < C; c++)
        sum.gradient(c, Variables - 1) = FMA(sum.gradient(c, Variables - 1), x, sum.value(c));
      if constexpr (Variables == 1) {
        for (int c = 0; c < C; c++) sum.value(c) = FMA(sum.value(c), x, Simd(*next++));
      } else {
        const auto inner = Horner<Variables - 1>(next, box ? top : top - power, box, point);
        for (int c = 0; c < C; c++) {
          sum.value(c) = FMA(sum.value(c), x, inner.value(c));
          for (int j = 0; j < Variables - 1; j++)
            sum.gradient(c, j) = FMA(sum.gradient(c, j), x, inner.gradient(c, j));
        }
      }
    }
    return sum;
  }
};

}  // namespace ngscut
