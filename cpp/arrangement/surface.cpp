#include "arrangement/surface.hpp"

#include "arrangement/roots.hpp"

namespace ngscut {

Jet<1, 3> Surface::InSpace(const Polynomial<1, 3>& polynomial, const SimdVec<3>& point) {
  if (Dim(polynomial.type) == 3) return polynomial(point);
  const Jet<1, 2> flat = Polynomial<1, 2>{polynomial.type, polynomial.degree,
                                          polynomial.coefficients}(point.Range(0, 2));
  Jet<1, 3> jet{.value = flat.value, .gradient = Simd(0.0)};
  jet.gradient.Row(0).Range(0, 2) = flat.gradient.Row(0);
  return jet;
}

std::pair<double, double> RangeOf(const Surface& surface, std::span<const Vec<3>> points) {
  std::pair range(kInfinity, -kInfinity);
  SampleSurface(surface, points, [&](size_t, double value, const Vec<3>&) {
    range = {std::min(range.first, value), std::max(range.second, value)};
  });
  return range;
}

bool VanishesOn(const Surface& surface, const Polytope& cell) {
  const auto is_zero = [&](const Polytope::Vertex& vertex) {
    return std::abs(surface.At(vertex.point)) <= surface.error;
  };
  if (!std::ranges::all_of(cell.vertices, is_zero)) return false;
  const auto [lowest, highest] = RangeOf(surface, cell.Samples());
  return std::max(-lowest, highest) <= surface.error;
}

Part SideOfPolygon(const Surface& surface, const Polytope& polygon) {
  std::vector<Vec<3>> points = polygon.Samples();
  const auto stationary = [&](const SimdVec<3>& point) {
    const SimdVec<3> slope = surface(point).slope;
    return SimdVec<3>(slope(0), slope(1), point(2));
  };
  for (const Vec<3>& point :
       SolveNear(stationary, std::span(points).first(1), L2Norm(polygon.Diameter())))
    if (polygon.Outside(point) < 0) points.push_back(point);
  const auto [lowest, highest] = RangeOf(surface, points);
  bool negative = lowest < -surface.error;
  bool positive = highest > surface.error;
  polygon.ForEachEdge([&](const Polytope::Vertex& a, const Polytope::Vertex& b) {
    if (negative && positive) return;
    const Roots roots = RootsBetween(surface, a.point, b.point - a.point);
    negative = negative || roots.sign < 0 || roots.at.Size() > 0;
    positive = positive || roots.sign > 0 || roots.at.Size() > 0;
  });
  if (!negative) return Part::Pos;
  return positive ? Part::If : Part::Neg;
}

bool Coincide(const Surface& a, const Surface& b, const Polytope& cell) {
  const double tolerance = arrangement::kCoincidence * (a.error + b.error);
  const std::vector<Vec<3>> points = cell.Samples();
  const Vec<3> slope_a = a.SlopeAt(points[0]);
  const Vec<3> slope_b = b.SlopeAt(points[0]);
  if (L2Norm(Cross(Unit(slope_a), Unit(slope_b))) > arrangement::kParallel) return false;

  std::vector<double> values(points.size());
  SampleSurface(a, points, [&](size_t i, double value, const Vec<3>&) { values[i] = value; });
  const double factor = InnerProduct(slope_a, slope_b) / L2Norm2(slope_a);
  bool proportional = true;
  SampleSurface(b, points, [&](size_t i, double value, const Vec<3>&) {
    proportional = proportional && std::abs(value - (factor * values[i])) <= tolerance;
  });
  if (proportional) return true;

  // Different functions may still have one zero level. Compare them on it.
  const auto [lowest, highest] = std::ranges::minmax_element(values);
  bool compared = false;
  for (const size_t i : Range(points.size())) {
    const Vec<3> way = points[(values[i] < 0 ? highest : lowest) - values.begin()] - points[i];
    for (const double share : RootsBetween(a, points[i], way).at) {
      if (std::abs(b.At(points[i] + share * way)) > tolerance) return false;
      compared = true;
    }
  }
  return compared;
}

Vec<3> ProjectOnto(const Surface& surface, Vec<3> point) {
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    const Sloped here = surface(Broadcast(point));
    const Vec<3> slope = Lane(here.slope, 0);
    const Vec<3> step = (here.value[0] / L2Norm2(slope)) * slope;
    point -= step;
    if (L2Norm(step) < NewtonTolerance(0)) break;
  }
  return point;
}

}  // namespace ngscut
