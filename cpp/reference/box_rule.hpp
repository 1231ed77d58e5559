/// Quadrature on the unit square or cube, cut by the zero level of a multilinear function f.
///
/// f is linear along every axis, so a line in the *height* direction meets the interface at
/// most once, at an explicit root. The integral is nested: over heights, over the lines of a
/// slice, over slices. The two outer levels break wherever the pattern of signs changes. Between
/// breaks their integrands are analytic, and the distance to the nearest pole or branch point
/// sets the number of Gauss points, or asks for bisection (box_panels.hpp).
///
/// The interface is a graph over a single base if one axis is steep in the whole box. Otherwise
/// dS = sum_k n_k^2 dS is integrated as one graph per axis, with the density |n_k| <= 1. No
/// integrand is unbounded, so saddles and vertical tangents need no case of their own.
///
/// Guarantees, for finite values and 0 <= order <= 60:
/// - Weights are positive and points lie in the closed box; grad f != 0 at interface points.
/// - Zero counts as positive: an interface on a face belongs to the box on its negative side.
/// - Only signs and ratios of the values matter.
/// - Neg and Pos together integrate degree `order` in each variable to rounding.
/// - Each part integrates total degree `order` to rounding if f is affine or a product of
///   linear factors. Otherwise the rule aims at an error of 10^-(7 + order) in 2D and
///   10^-(5 + 0.7 order) in 3D on each panel, down to rounding; the errors of panels add up.
/// - A rule has fewer than 200,000 points up to order 10; near saddles, accuracy yields to that.
/// - Calls are thread safe and allocate only in `rule`.
///
/// The constants and their reasons stand in base/tolerances.hpp.
#pragma once

#include <array>
#include <vector>

#include "reference/part.hpp"

namespace ngscut {

/// A quadrature point; unused coordinates are 0.
struct WeightedPoint {
  std::array<double, 3> x;
  double weight;
};

/// The polynomials that a rule is made for.
struct RuleOrder {
  RuleOrder(int degree, bool each_axis = false)  // NOLINT(google-explicit-constructor)
      : degree(degree), each_axis(each_axis) {}

  int degree;
  /// On a box that a plane cuts: that degree in each variable, and not only in total.
  bool each_axis;
  /// Whether each point costs so much that it pays to thin a large rule first.
  bool thin = true;
};

/// Appends the rule for one part, {f < 0}, {f >= 0} or the interface, for Dim = 2 or 3.
///
/// values[i] belongs to the corner whose coordinate j is bit j of i. Interface weights are the
/// surface measure in the unit box.
template <int Dim>
void AppendBoxRule(const std::array<double, (1 << Dim)>& values, Part part, RuleOrder order,
                   std::vector<WeightedPoint>& rule);

}  // namespace ngscut
