// Newton's method for the displacement of one SIMD vector of points: along the search direction,
// to where the order-k level set takes the value that its interpolant has at the start.
#pragma once

#include "mapping/local_levelset.hpp"

namespace ngscut {

template <int D>
struct Shift {
  SimdVec<D> displacement;
  /// Its length in reference coordinates.
  Simd reach;
  /// One in the lanes in which Newton's method failed, else zero.
  Simd failed;
};

/// Searches from the reference point `start`, displaced by `offset`; the result includes `offset`.
template <int D>
Shift<D> SearchLine(const LocalLevelSet<D>& levelset, const SimdVec<D>& start,
                    const SimdVec<D>& offset, const SimdVec<D>& direction) {
  const BackgroundCell<D>& cell = levelset.Cell();
  const SimdVec<D> origin = cell(start).value + offset;
  const Simd level = levelset.Interpolant(start);
  const double tolerance = NewtonTolerance(levelset.Noise());

  SimdVec<D> along = cell.PullBack(start, direction);
  const Simd stride = Length(along);
  SimdVec<D> point = start + cell.PullBack(start, offset);
  Simd distance = 0.0;
  Simd first_distance = 0.0;
  Simd last_step = 0.0;
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    // On a cell that is not affine, the reference point has to be kept on the physical line.
    SimdVec<D> drift = Simd(0.0);
    if (!cell.IsAffine()) {
      const Jet<D, D> here = cell(point);
      const Mat<D, D, Simd> inverse = Inv(here.gradient);
      along = Times(inverse, direction);
      drift = Times<D, D>(inverse, origin - here.value + distance * direction);
    }
    const Jet<1, D> jet = levelset(point);
    const SimdVec<D> slope = jet.gradient.Row(0);
    const Simd step = (level - jet.value(0) - Dot(slope, drift)) / Dot(slope, along);
    const SimdVec<D> move = drift + step * along;
    point += move;
    distance += step;
    if (iteration == 0) first_distance = step;
    last_step = Dot(move, move);
    if (LargestLane(last_step) < sqr(tolerance)) break;
  }

  Simd failed = 0.0;
  for (int lane = 0; lane < kLanes; lane++) {
    if (last_step[lane] < sqr(tolerance) && std::abs(distance[lane]) * stride[lane] < kLongestShift)
      continue;
    const double limit = kFallbackShift / stride[lane];
    const bool usable = std::isfinite(first_distance[lane]) && std::isfinite(limit);
    distance[lane] = usable ? std::clamp(first_distance[lane], -limit, limit) : 0;
    failed[lane] = 1;
  }
  return {.displacement = offset + distance * direction,
          .reach = fabs(distance) * stride,
          .failed = failed};
}

}  // namespace ngscut
