#pragma once

#include "reference/affine.hpp"

namespace ngscut {

using Triangle = std::array<Vec<3>, 3>;

/// ad - bc with a small relative error, so its sign is exact. This is Kahan's formula.
inline double Determinant(double a, double b, double c, double d) {
  const double rounded = b * c;
  return std::fma(a, d, -rounded) + std::fma(-b, c, rounded);
}

/// Its length is twice the area. Unlike a plain cross product, it is accurate for a needle.
inline Vec<3> AreaNormal(const Triangle& triangle) {
  const Vec<3> u = triangle[1] - triangle[0];
  const Vec<3> v = triangle[2] - triangle[0];
  return {Determinant(u(1), u(2), v(1), v(2)), Determinant(u(2), u(0), v(2), v(0)),
          Determinant(u(0), u(1), v(0), v(1))};
}

inline Plane PlaneOf(const Triangle& triangle) {
  return Plane::Through(triangle[0], Unit(AreaNormal(triangle)));
}

/// Between two corners that follow each other.
Vec<3> LongestEdge(std::span<const Vec<3>> corners);

/// A point inside some corners that lies on no plane of symmetry, and so on no face of a user's.
Vec<3> GenericPoint(std::span<const Vec<3>> corners);

/// The corners of a simplex: one more than its dimension.
using Simplex = std::span<const Vec<3>>;
/// Its measure, times the factorial of its dimension. Zero if that is only a rounding error.
double SizeOf(Simplex simplex);

/// A convex polygon in space, by its corners in order. With fewer than three it is a segment, a
/// point or nothing.
struct Polygon {
  std::vector<Vec<3>> corners;

  bool IsEmpty() const { return corners.empty(); }
  int Dimension() const { return std::min(static_cast<int>(corners.size()), 3) - 1; }

  /// The share on the negative side of a plane. It is empty unless that goes deeper than `noise`.
  Polygon Clipped(const Plane& plane, double noise) const;
  /// The points in which a plane meets it.
  Polygon Section(const Plane& plane, double noise) const;
  /// The polygon in a triangle, whose barycentric coordinates these corners are.
  Polygon In(const Triangle& triangle) const;

  /// That of its simplices.
  double Size() const;
  /// About the least extent; infinite for a point.
  double Width() const;
  Vec<3> NearestTo(const Vec<3>& point) const;

  /// The edges of a polygon, or the ends of a segment.
  template <class Visit>
  void ForEachSide(const Visit& visit) const {
    for (size_t i = 0; corners.size() > 1 && i < corners.size(); i++)
      visit(corners.size() == 2 ? Polygon{{corners[i]}}
                                : Polygon{{corners[i], corners[(i + 1) % corners.size()]}});
  }

  template <class Visit>
  void ForEachSimplex(const Visit& visit) const {
    if (corners.size() <= 3) return visit(Simplex(corners));
    for (size_t i = 2; i < corners.size(); i++)
      visit(Simplex(Triangle{corners[0], corners[i - 1], corners[i]}));
  }
};

/// The value of a plane, or zero if that is within `noise`.
inline double SnappedValue(const Plane& plane, const Vec<3>& point, double noise) {
  const double value = plane(point);
  return std::abs(value) <= noise ? 0 : value;
}

/// The zero between two points with values of opposite signs.
inline Vec<3> ZeroBetween(const Vec<3>& a, double at_a, const Vec<3>& b, double at_b) {
  return a + (at_a / (at_a - at_b)) * (b - a);
}

}  // namespace ngscut
