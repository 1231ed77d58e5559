/// The polynomials that a multilinear function leaves on the edges and faces of a box.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "base/tolerances.hpp"

namespace ngscut::box {

constexpr bool SignsDiffer(double a, double b) { return (a < 0) != (b < 0); }

/// A linear function on [0, 1], given by its end values.
struct Linear {
  double start, end;

  double operator()(double s) const { return (1 - s) * start + s * end; }
  double Slope() const { return end - start; }
  bool IsCut() const { return SignsDiffer(start, end); }
  /// In [0, 1], also after rounding, if IsCut().
  double Root() const { return std::abs(start / (start - end)); }
};

inline Linear operator-(Linear a, Linear b) { return {a.start - b.start, a.end - b.end}; }

/// c0 + c1 s + c2 s^2.
struct Quadratic {
  double c0 = 0, c1 = 0, c2 = 0;

  double operator()(double s) const { return c0 + s * (c1 + s * c2); }
  double Slope(double s) const { return c1 + 2 * s * c2; }
  double Magnitude() const { return std::max({std::abs(c0), std::abs(c1), std::abs(c2)}); }

  /// The roots at which the sign changes; a missing one is reported as -1.
  std::array<double, 2> Roots() const {
    const double discriminant = c1 * c1 - 4 * c0 * c2;
    if (discriminant <= 0) return {-1, -1};
    const double q = -(c1 + std::copysign(std::sqrt(discriminant), c1)) / 2;
    return {c0 / q, c2 == 0 ? -1 : q / c2};
  }
};

inline Quadratic operator*(Linear a, Linear b) {
  return {a.start * b.start, a.start * b.Slope() + a.Slope() * b.start, a.Slope() * b.Slope()};
}

inline Quadratic operator-(Quadratic a, Quadratic b) {
  return {a.c0 - b.c0, a.c1 - b.c1, a.c2 - b.c2};
}

/// The function (1 - t) low(s) + t high(s). Its zero level is the graph t = low / (low - high).
struct Bilinear {
  Linear low, high;

  /// The restriction to the line at s.
  Linear Line(double s) const { return {low(s), high(s)}; }
  /// The derivative by s, as a function of t.
  Linear Slopes() const { return {low.Slope(), high.Slope()}; }

  bool IsCut() const { return low.IsCut() || high.IsCut() || SignsDiffer(low.start, high.start); }

  double Magnitude() const {
    return std::max(
        {std::abs(low.start), std::abs(low.end), std::abs(high.start), std::abs(high.end)});
  }

  /// Whether the function is a product of linear factors, to rounding.
  bool IsProduct() const {
    const auto [a, b] = Normalized();
    return std::abs(a.start * b.end - a.end * b.start) <= kRounding;
  }

  /// Scaled to magnitude 1, so that it can be multiplied without overflow.
  Bilinear Normalized() const {
    const double m = Magnitude();
    if (m == 0) return *this;
    return {{low.start / m, low.end / m}, {high.start / m, high.end / m}};
  }
};

inline Bilinear operator-(const Bilinear& a, const Bilinear& b) {
  return {a.low - b.low, a.high - b.high};
}

}  // namespace ngscut::box
