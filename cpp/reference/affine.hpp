// Affine maps and functions. All have three coordinates, of which a cell uses the first few.
#pragma once

#include "base/common.hpp"

namespace ngscut {

struct Affine {
  Vec<3> origin = 0.0;
  Mat<3, 3> axes = Id<3>();

  Vec<3> operator()(const Vec<3>& point) const { return origin + axes * point; }
  SimdVec<3> operator()(const SimdVec<3>& point) const {
    return Broadcast(origin) + Times(axes, point);
  }
  Affine After(const Affine& inner) const {
    return {.origin = (*this)(inner.origin), .axes = axes * inner.axes};
  }
  Affine Inverse() const {
    const Mat<3, 3> inverse = Inv(axes);
    return {.origin = -(inverse * origin), .axes = inverse};
  }
  /// The inverse of an embedding, on its image. The axes that it does not use are zero.
  Affine LeftInverse() const {
    const Mat<3, 3> inverse = Inv(Metric()) * Trans(axes);
    return {.origin = -(inverse * origin), .axes = inverse};
  }
  /// The products of the axes, with ones for those that are not used.
  Mat<3, 3> Metric() const {
    Mat<3, 3> metric = Trans(axes) * axes;
    for (int j = 0; j < 3; j++)
      if (metric(j, j) == 0) metric(j, j) = 1;
    return metric;
  }
};

/// A function whose zero level is a plane.
struct Plane {
  Vec<3> slope = 0.0;
  double offset = 0;

  static Plane Through(const Vec<3>& point, const Vec<3>& slope) {
    return {.slope = slope, .offset = -InnerProduct(slope, point)};
  }

  double operator()(const Vec<3>& point) const { return offset + InnerProduct(slope, point); }
  Plane operator-() const { return {.slope = -slope, .offset = -offset}; }
  Plane After(const Affine& map) const {
    return {.slope = Trans(map.axes) * slope, .offset = (*this)(map.origin)};
  }
};

inline Vec<3> Unit(const Vec<3>& vector) {
  const double length = L2Norm(vector);
  return (length > 0 ? 1 / length : 0) * vector;
}

inline Vec<3> Axis(int axis) {
  Vec<3> vector = 0.0;
  vector(axis) = 1;
  return vector;
}

}  // namespace ngscut
