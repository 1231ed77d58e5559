// Roots of smooth functions that are known up to some error.
#pragma once

#include "arrangement/surface.hpp"

namespace ngscut {

/// A value and a derivative, in each lane.
using Trend = std::pair<Simd, Simd>;

struct Roots {
  /// The sign before the first root; zero if the function is too small to have one.
  int sign = 0;
  /// In ascending order. The sign changes at each.
  ArrayMem<double, 4> at;

  int SignAt(double where) const {
    return std::ranges::count_if(AsSpan(at), [&](double root) { return root < where; }) % 2 == 0
               ? sign
               : -sign;
  }
};

/// Where a function changes its sign between `from` and `to`. Values below `error` have no sign,
/// so a function that only touches zero, up to that error, has no root.
Roots FindRoots(const std::function<Trend(Simd)>& function, double from, double to, double error);

/// The roots on a segment, as shares of it.
inline Roots RootsBetween(const Surface& surface, const Vec<3>& start, const Vec<3>& way) {
  const auto along = [&](Simd share) {
    const Sloped here = surface(Broadcast(start) + share * Broadcast(way));
    return Trend(here.value, Dot(here.slope, Broadcast(way)));
  };
  return FindRoots(along, 0, 1, surface.error);
}

/// The solutions of three equations that Newton's method finds within `size` of some starts.
std::vector<Vec<3>> SolveNear(const std::function<SimdVec<3>(const SimdVec<3>&)>& equations,
                              std::span<const Vec<3>> starts, double size);

}  // namespace ngscut
