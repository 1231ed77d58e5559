/// The corner values of a box, and what they say about the shape of the interface.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "reference/box_algebra.hpp"

namespace ngscut::box {

/// The largest value is scaled to 2^1010. That leaves room for sums, and keeps a value that is
/// 1e600 times smaller a normal number.
constexpr int kTopExponent = 1010;

/// The roles of the coordinates, from the outermost integral to the innermost.
struct Axes {
  int slice, line, height;
};

/// A multilinear function on the unit cube. A square is a cube that is constant along axis 2.
class Cube {
 public:
  template <std::size_t Size>
  explicit Cube(const std::array<double, Size>& values) {
    largest_ = static_cast<int>(std::ranges::max_element(values, {}, Abs) - values.begin());
    int exponent;
    std::frexp(values[largest_], &exponent);
    for (int i = 0; i < 8; ++i) values_[i] = std::ldexp(values[i % Size], kTopExponent - exponent);
  }

  double Magnitude() const { return std::abs(values_[largest_]); }

  /// The face spanned by the axes s and t, at the end `side` of the third axis.
  Bilinear Face(int s, int t, int side) const {
    const double* v = &values_[side << (3 - s - t)];
    return {{v[0], v[1 << s]}, {v[1 << t], v[(1 << s) + (1 << t)]}};
  }

  Bilinear Face(int normal, int side) const {
    return Face((normal + 1) % 3, (normal + 2) % 3, side);
  }

  Bilinear Derivative(int axis) const { return Face(axis, 1) - Face(axis, 0); }

  /// Whether f is a product of linear factors to rounding, so that the interface is planes.
  bool IsProduct() const {
    const auto ratio = [&](int flip) { return values_[largest_ ^ flip] / values_[largest_]; };
    return std::ranges::all_of(std::array{3, 5, 6, 7}, [&](int flip) {
      const double product = ratio(flip & 1) * ratio(flip & 2) * ratio(flip & 4);
      return std::abs(ratio(flip) - product) <= 2 * kRounding;
    });
  }

  /// Whether f is affine, up to noise.
  bool IsAffine() const {
    return std::ranges::all_of(std::array{3, 5, 6, 7}, [&](int corner) {
      const auto rise = [&](int to) { return values_[to] - values_[0]; };
      const double sum = rise(corner & 1) + rise(corner & 2) + rise(corner & 4);
      return std::abs(rise(corner) - sum) <= kFaceNoise * Magnitude();
    });
  }

  bool IsNoise(const Bilinear& face) const { return face.Magnitude() <= kFaceNoise * Magnitude(); }

  /// Whether the interface runs along a face and crosses it back and forth.
  bool SharesFace() const {
    for (int i = 0; i < 6; ++i) {
      const Bilinear face = Face(i / 2, i % 2);
      if (face.IsCut() && IsNoise(face)) return true;
    }
    return false;
  }

  /// Whether the interface is a graph of moderate slope in the height direction.
  bool IsGraph(Axes axes) const {
    const Bilinear rise = Derivative(axes.height);
    const double least_rise = std::min(
        {Abs(rise.low.start), Abs(rise.low.end), Abs(rise.high.start), Abs(rise.high.end)});
    const double run =
        std::max(Derivative(axes.slice).Magnitude(), Derivative(axes.line).Magnitude());
    return !rise.IsCut() && run <= kMaxSlope * least_rise;
  }

  /// The steepest axis at the centre becomes the height, the flattest the slice axis.
  Axes SteepestAxes(int dim) const {
    std::array<double, 3> slope;
    for (int axis = 0; axis < 3; ++axis) slope[axis] = Abs(Derivative(axis).Line(0.5)(0.5));
    Axes axes{2, 1, 0};
    const auto sort = [&](int& a, int& b) {
      if (slope[a] > slope[b]) std::swap(a, b);
    };
    sort(axes.line, axes.height);
    if (dim == 2) return axes;
    sort(axes.slice, axes.line);
    sort(axes.line, axes.height);
    return axes;
  }

 private:
  static double Abs(double value) { return std::abs(value); }

  std::array<double, 8> values_;
  int largest_;
};

}  // namespace ngscut::box
