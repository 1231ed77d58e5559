#include "polyhedra/polygon.hpp"

#include <numbers>

namespace ngscut {
namespace {

/// The corners that `keeps` accepts by their values, and the zeros between all corners.
template <class Keeps>
Polygon Outline(const Polygon& polygon, const Plane& plane, double noise, const Keeps& keeps) {
  const std::vector<Vec<3>>& corners = polygon.corners;
  Polygon result;
  result.corners.reserve(corners.size() + 1);
  double here = SnappedValue(plane, corners[0], noise);
  for (const size_t i : Range(corners.size())) {
    if (keeps(here)) result.corners.push_back(corners[i]);
    if (i == 1 && corners.size() == 2) break;
    const Vec<3>& next = corners[i + 1 < corners.size() ? i + 1 : 0];
    const double there = SnappedValue(plane, next, noise);
    if (std::min(here, there) < 0 && std::max(here, there) > 0)
      result.corners.push_back(ZeroBetween(corners[i], here, next, there));
    here = there;
  }
  return result;
}

}  // namespace

Vec<3> LongestEdge(std::span<const Vec<3>> corners) {
  Vec<3> longest = corners.front() - corners.back();
  for (size_t i = 1; i < corners.size(); i++)
    if (const Vec<3> edge = corners[i] - corners[i - 1]; L2Norm2(edge) > L2Norm2(longest))
      longest = edge;
  return longest;
}

Vec<3> GenericPoint(std::span<const Vec<3>> corners) {
  Vec<3> sum = 0.0;
  double total = 0;
  double share = 0.3 * std::numbers::sqrt2;
  for (const Vec<3>& corner : corners) {
    // The logistic map gives weights that have no linear relation.
    share = 3.9 * share * (1 - share);
    sum += (1 + share) * (corner - corners[0]);
    total += 1 + share;
  }
  return corners[0] + (1 / total) * sum;
}

double SizeOf(Simplex simplex) {
  if (simplex.size() == 1) return 1;
  if (simplex.size() == 2) return L2Norm(simplex[1] - simplex[0]);
  const Vec<3> normal = AreaNormal({simplex[0], simplex[1], simplex[2]});
  if (simplex.size() == 3) return L2Norm(normal);
  const Vec<3> up = simplex[3] - simplex[0];
  const double size = std::abs(InnerProduct(normal, up));
  return sqr(size) > sqr(kEpsilon) * L2Norm2(normal) * L2Norm2(up) ? size : 0;
}

Polygon Polygon::Clipped(const Plane& plane, double noise) const {
  if (std::ranges::none_of(corners, [&](const Vec<3>& corner) { return plane(corner) < -noise; }))
    return {};
  return Outline(*this, plane, noise, [](double value) { return value <= 0; });
}

Polygon Polygon::Section(const Plane& plane, double noise) const {
  return Outline(*this, plane, noise, [](double value) { return value == 0; });
}

Polygon Polygon::In(const Triangle& triangle) const {
  Polygon result = *this;
  for (Vec<3>& corner : result.corners)
    corner = Vec<3>(triangle[0] + (corner(1) * (triangle[1] - triangle[0]) +
                                   corner(2) * (triangle[2] - triangle[0])));
  return result;
}

double Polygon::Size() const {
  double size = 0;
  ForEachSimplex([&](Simplex simplex) { size += SizeOf(simplex); });
  return size;
}

double Polygon::Width() const {
  if (corners.size() == 1) return kInfinity;
  const double length = L2Norm(LongestEdge(corners));
  return corners.size() == 2 || length == 0 ? length : Size() / length;
}

Vec<3> Polygon::NearestTo(const Vec<3>& point) const {
  Vec<3> normal = 0.0;
  for (size_t i = 2; i < corners.size(); i++)
    normal += AreaNormal({corners[0], corners[i - 1], corners[i]});
  normal = Unit(normal);
  bool is_over = L2Norm2(normal) > 0;
  Vec<3> nearest = corners[0];
  for (const size_t i : Range(corners.size())) {
    const Vec<3> edge = corners[(i + 1) % corners.size()] - corners[i];
    const Vec<3> offset = point - corners[i];
    if (L2Norm2(edge) == 0) continue;
    is_over = is_over && InnerProduct(Cross(edge, offset), normal) >= 0;
    const Vec<3> foot =
        corners[i] + std::clamp(InnerProduct(offset, edge) / L2Norm2(edge), 0.0, 1.0) * edge;
    if (L2Norm2(foot - point) < L2Norm2(nearest - point)) nearest = foot;
  }
  return is_over ? Vec<3>(point - InnerProduct(point - corners[0], normal) * normal) : nearest;
}

}  // namespace ngscut
