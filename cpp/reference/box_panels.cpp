#include "reference/box_panels.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace ngscut::box {
namespace {

/// Covers degree 121, the highest that order 60 asks for.
constexpr int kMaxGaussCount = 64;

/// The Legendre polynomial of degree n and its derivative at -1 < x < 1.
std::pair<double, double> Legendre(int n, double x) {
  double previous = 1, value = x;
  for (int k = 2; k <= n; ++k) {
    previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
  }
  return {value, n * (previous - x * value) / ((1 - x) * (1 + x))};
}

/// Point i of n, by Newton's method; the first guess has two digits, so five steps suffice.
GaussPoint ComputeGaussPoint(int n, int i) {
  double x = -std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
  for (int step = 0; step < 5; ++step) {
    const auto [value, slope] = Legendre(n, x);
    x -= value / slope;
  }
  const double slope = Legendre(n, x).second;
  return {(1 + x) / 2, 1 / ((1 - x) * (1 + x) * slope * slope)};
}

constexpr int TableOffset(int count) { return count * (count - 1) / 2; }

double Norm(double a, double b, double c) { return std::sqrt(a * a + b * b + c * c); }

/// The smallest n >= 1 with rho^(-2n) <= exp(-log_reduction).
int CountForReduction(double log_reduction, double rho) {
  return static_cast<int>(std::max(1.0, std::ceil(log_reduction / (2 * std::log(rho)))));
}

/// The points that a polynomial needs on a fraction of its interval. There its Legendre
/// coefficients fall by degree * fraction / 4 each, so a short panel needs few.
int PolynomialCount(const PanelIntegrand& integrand, double fraction) {
  if (fraction == 1) return GaussCount(integrand.exact_degree);
  const int degree = integrand.degree;
  const double decay = std::max(degree, 1) * fraction / 4;
  if (decay > 0.5) return GaussCount(degree);
  const double log_reduction = std::log(fraction / integrand.polynomial_tolerance);
  return std::min(GaussCount(degree), CountForReduction(log_reduction, 1 / decay));
}

}  // namespace

std::span<const GaussPoint> GaussRule(int count) {
  static const auto table = [] {
    std::array<GaussPoint, TableOffset(kMaxGaussCount + 1)> points;
    for (int n = 1; n <= kMaxGaussCount; ++n) {
      for (int i = 0; i < n; ++i) points[TableOffset(n) + i] = ComputeGaussPoint(n, i);
    }
    return points;
  }();
  return std::span(table).subspan(TableOffset(count), count);
}

void Singularities::Add(Quadratic a, Quadratic b, Quadratic c) {
  const double m = std::max({a.Magnitude(), b.Magnitude(), c.Magnitude()});
  if (m == 0) return;
  const auto scaled = [m](Quadratic q) { return Quadratic{q.c0 / m, q.c1 / m, q.c2 / m}; };
  entries_[size_++] = {scaled(a), scaled(b), scaled(c)};
}

void Singularities::AddPole(const Bilinear& f) {
  const Linear denominator = f.low - f.high;
  Add({denominator.start, denominator.Slope()});
}

void Singularities::AddBranchPoints(const Bilinear& f, const Bilinear& across) {
  // On the graph, a bilinear g times the graph's denominator is a quadratic in s.
  const Bilinear unit = f.Normalized();
  const auto on_graph = [&](const Bilinear& g) { return unit.low * g.high - unit.high * g.low; };
  const auto [low_slope, high_slope] = f.Slopes();
  const Linear rise = f.high - f.low;
  Add(on_graph({{low_slope, low_slope}, {high_slope, high_slope}}), on_graph({rise, rise}),
      on_graph(across));
}

double Singularities::Distance(double centre) const {
  double distance = 1 / kEpsilon;
  for (const auto& [a, b, c] : std::span(entries_).first(size_)) {
    // The radius at which the Taylor terms can first outweigh the value. kEpsilon keeps a value
    // that has cancelled from asking for bisection all around a double root.
    const double value = Norm(a(centre), b(centre), c(centre)) + kEpsilon;
    const double slope = Norm(a.Slope(centre), b.Slope(centre), c.Slope(centre));
    const double bend = Norm(a.c2, b.c2, c.c2);
    const double growth = slope + std::sqrt(slope * slope + 4 * value * bend);
    if (2 * value < distance * growth) distance = 2 * value / growth;
  }
  return distance;
}

int PanelPointCount(const PanelIntegrand& integrand, double from, double to, int depth) {
  if (integrand.singularities.Empty()) return GaussCount(integrand.exact_degree);

  const double length = to - from;
  const double fraction = std::ldexp(1.0, -depth);
  const int polynomial_count = PolynomialCount(integrand, fraction);
  if (length <= integrand.tolerance) return polynomial_count;

  const double clearance = integrand.singularities.Distance((from + to) / 2) / (length / 2);
  if (clearance < kMinClearance) return 0;

  // The largest Bernstein ellipse has rho = R + sqrt(R^2 - 1). Powers of the height have poles
  // of high order, so keep inside it. The polynomial factor grows on the way out to the ellipse.
  const double rho = 2 * clearance - 1;
  const double log_growth = integrand.degree * std::log1p(rho * fraction / 4);
  const int count = CountForReduction(std::log(length / integrand.tolerance) + log_growth, rho);
  return std::clamp(count, polynomial_count, kMaxGaussCount);
}

}  // namespace ngscut::box
