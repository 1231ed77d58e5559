// Small vectors and matrices whose entries are SIMD vectors: one point in each lane.
#pragma once

#include "base/ngsolve.hpp"

namespace ngscut {

using Simd = SIMD<double>;
constexpr int kLanes = Simd::Size();

template <int D>
using SimdVec = Vec<D, Simd>;

/// Values and first derivatives of C functions of D variables.
template <int C, int D>
struct Jet {
  Vec<C, Simd> value;
  Mat<C, D, Simd> gradient;
};

template <int H, int W, class T>
SimdVec<H> Times(const Mat<H, W, T>& matrix, const SimdVec<W>& vector) {
  SimdVec<H> result = Simd(0.0);
  for (int i = 0; i < H; i++)
    for (int j = 0; j < W; j++) result(i) += matrix(i, j) * vector(j);
  return result;
}

template <int H, int W, class T>
SimdVec<W> TransposeTimes(const Mat<H, W, T>& matrix, const SimdVec<H>& vector) {
  SimdVec<W> result = Simd(0.0);
  for (int i = 0; i < H; i++)
    for (int j = 0; j < W; j++) result(j) += matrix(i, j) * vector(i);
  return result;
}

template <int D>
Simd Dot(const SimdVec<D>& a, const SimdVec<D>& b) {
  Simd sum = 0.0;
  for (int i = 0; i < D; i++) sum += a(i) * b(i);
  return sum;
}

template <int D>
Simd Length(const SimdVec<D>& vector) {
  return sqrt(Dot(vector, vector));
}

/// The unit vector along `vector`; zero where that is zero.
template <int D>
SimdVec<D> Normalized(const SimdVec<D>& vector) {
  const Simd length = Length(vector);
  return IfPos(length, 1.0 / length, Simd(0.0)) * vector;
}

template <int D>
SimdVec<D> Broadcast(const Vec<D>& vector) {
  SimdVec<D> result;
  for (int i = 0; i < D; i++) result(i) = vector(i);
  return result;
}

/// The points from number `first` on, one in each lane; the last is repeated.
inline SimdVec<3> Gather(std::span<const Vec<3>> points, size_t first) {
  SimdVec<3> result;
  for (int i = 0; i < 3; i++)
    result(i) =
        Simd([&](int lane) { return points[std::min(first + lane, points.size() - 1)](i); });
  return result;
}

template <int D>
Vec<D> Lane(const SimdVec<D>& vector, int lane) {
  Vec<D> result;
  for (int i = 0; i < D; i++) result(i) = vector(i)[lane];
  return result;
}

template <int H, int W>
Mat<H, W> Lane(const Mat<H, W, Simd>& matrix, int lane) {
  Mat<H, W> result;
  for (int i = 0; i < H * W; i++) result(i) = matrix(i)[lane];
  return result;
}

inline Simd Larger(Simd a, Simd b) { return IfPos(a - b, a, b); }
inline Simd Smaller(Simd a, Simd b) { return IfPos(b - a, a, b); }

/// The largest lane; NaN if any lane is NaN.
inline double LargestLane(Simd values) {
  double largest = values[0];
  for (int i = 1; i < kLanes; i++) largest = std::max(largest, values[i]);
  const double sum = HSum(values);
  return std::isnan(sum) ? sum : largest;
}

inline double SmallestLane(Simd values) { return -LargestLane(-values); }

}  // namespace ngscut
