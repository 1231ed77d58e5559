/// Composite Gauss rules on subintervals of [0, 1] for bounded functions with known singularities.
///
/// If the nearest singularity is R half-lengths from the centre of a panel, n Gauss points leave
/// an error of about length * rho^(-2n), with rho just below 2R. A panel gets the smallest n
/// that meets the tolerance, and is bisected if that n is large. A panel shorter than the
/// tolerance cannot miss it, which bounds the depth.
#pragma once

#include <array>
#include <span>

#include "reference/box_algebra.hpp"

namespace ngscut::box {

struct GaussPoint {
  double x, weight;
};

/// The Gauss-Legendre rule on [0, 1] with 1 <= count <= 64 points.
std::span<const GaussPoint> GaussRule(int count);

/// The number of Gauss points that integrates `degree` exactly.
constexpr int GaussCount(int degree) { return degree / 2 + 1; }

/// The complex points at which an integrand is not analytic.
class Singularities {
 public:
  /// Adds the zeros of a^2 + b^2 + c^2; with one argument, those of a.
  void Add(Quadratic a, Quadratic b = {}, Quadratic c = {});

  /// Adds the pole of the graph f = 0.
  void AddPole(const Bilinear& f);

  /// Adds the points of the graph f = 0 where |grad f|^2 vanishes. `across` is the derivative
  /// of f out of its plane.
  void AddBranchPoints(const Bilinear& f, const Bilinear& across);

  bool Empty() const { return size_ == 0; }

  /// Estimates the distance from `centre` to the nearest singularity, from below.
  double Distance(double centre) const;

 private:
  /// Room for a pole and branch points on four faces, and for the saddles of the slices.
  std::array<std::array<Quadratic, 3>, 9> entries_;
  int size_ = 0;
};

/// What is known of an integrand, and how well it is to be integrated.
struct PanelIntegrand {
  Singularities singularities;
  int degree;        ///< Its degree for a polynomial of total degree `order` and a plane interface.
  int exact_degree;  ///< At least `degree`; an undivided panel is exact for it.
  double tolerance;  ///< The error per panel that the singularities may cause.
  double polynomial_tolerance;  ///< The error per panel for a polynomial of `degree`.
};

/// The number of points for a panel that `depth` bisections have made, or 0 to bisect again.
int PanelPointCount(const PanelIntegrand& integrand, double from, double to, int depth);

/// Calls visit(x, weight) for every point of a composite rule on [from, to].
template <typename Visit>
void ForEachPoint(const PanelIntegrand& integrand, double from, double to, const Visit& visit,
                  int depth = 0) {
  if (const int count = PanelPointCount(integrand, from, to, depth)) {
    for (const auto [x, weight] : GaussRule(count)) {
      visit(from + x * (to - from), weight * (to - from));
    }
    return;
  }
  const double centre = (from + to) / 2;
  ForEachPoint(integrand, from, centre, visit, depth + 1);
  ForEachPoint(integrand, centre, to, visit, depth + 1);
}

/// The interval [0, 1], broken at up to six points: four edges and two saddles.
class Partition {
 public:
  void BreakAt(double x) {
    if (!(0 < x && x < 1)) return;
    int i = size_++;
    for (; points_[i - 1] > x; --i) points_[i] = points_[i - 1];
    points_[i] = x;
  }

  void BreakAtRoots(const Bilinear& f) {
    if (f.low.IsCut()) BreakAt(f.low.Root());
    if (f.high.IsCut()) BreakAt(f.high.Root());
  }

  /// Calls visit(from, to) for every piece of positive length.
  template <typename Visit>
  void ForEachInterval(const Visit& visit) const {
    for (int i = 1; i < size_; ++i) {
      if (points_[i - 1] < points_[i]) visit(points_[i - 1], points_[i]);
    }
  }

 private:
  std::array<double, 8> points_ = {0, 1};
  int size_ = 2;
};

}  // namespace ngscut::box
