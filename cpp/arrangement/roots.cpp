#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

using Course = std::function<Trend(Simd)>;

struct Sample {
  double at;
  double value;
  double slope;
};

Sample SampleAt(const Course& function, double at) {
  const auto [value, slope] = function(Simd(at));
  return {.at = at, .value = value[0], .slope = slope[0]};
}

/// The extremum between two samples with opposite slopes, by the method of false position.
Sample Extremum(const Course& function, Sample a, Sample b) {
  constexpr int kSteps = 5;
  Sample middle = a;
  for (int step = 0; step < kSteps && middle.slope != 0; step++) {
    middle = SampleAt(function, a.at + ((b.at - a.at) * a.slope / (a.slope - b.slope)));
    ((middle.slope < 0) == (a.slope < 0) ? a : b) = middle;
  }
  return middle;
}

/// Newton's method, with bisection wherever it leaves the bracket.
double RootBetween(const Course& function, Sample a, Sample b) {
  constexpr int kSteps = 60;
  const double tolerance = NewtonTolerance(0) * (b.at - a.at);
  double at = a.at + ((b.at - a.at) * a.value / (a.value - b.value));
  for (int step = 0; step < kSteps; step++) {
    const Sample here = SampleAt(function, at);
    const double correction = here.value / here.slope;
    if (std::abs(correction) < tolerance) return std::clamp(at - correction, a.at, b.at);
    ((here.value < 0) == (a.value < 0) ? a : b) = here;
    at -= correction;
    if (!(at > a.at && at < b.at)) at = (a.at + b.at) / 2;
  }
  return at;
}

}  // namespace

Roots FindRoots(const Course& function, double from, double to, double error) {
  // The functions turn little, so that two extrema do not hide between neighbouring samples.
  constexpr int kSamples = std::max(4, kLanes);
  const double spacing = (to - from) / (kSamples - 1);
  Roots roots;
  Sample last_signed{};
  const auto pass = [&](const Sample& sample) {
    if (!(std::abs(sample.value) > error)) return;
    if (roots.sign == 0)
      roots.sign = sample.value < 0 ? -1 : 1;
    else if ((sample.value < 0) != (last_signed.value < 0))
      roots.at.Append(RootBetween(function, last_signed, sample));
    last_signed = sample;
  };
  Sample before{};
  for (int first = 0; first < kSamples; first += kLanes) {
    const Simd at([&](int lane) { return from + ((first + lane) * spacing); });
    const auto [values, slopes] = function(at);
    for (int lane = 0; lane < kLanes; lane++) {
      const Sample next{.at = at[lane], .value = values[lane], .slope = slopes[lane]};
      const double reach = spacing * std::max(std::abs(before.slope), std::abs(next.slope));
      if (before.slope * next.slope < 0 &&
          std::min(std::abs(before.value), std::abs(next.value)) < reach)
        pass(Extremum(function, before, next));
      pass(before = next);
    }
  }
  return roots;
}

std::vector<Vec<3>> SolveNear(const std::function<SimdVec<3>(const SimdVec<3>&)>& equations,
                              std::span<const Vec<3>> starts, double size) {
  const double difference = std::max(NewtonTolerance(0) * size, 1e4 * kEpsilon);
  std::vector<Vec<3>> solutions;
  for (size_t first = 0; first < starts.size(); first += kLanes) {
    const SimdVec<3> start = Gather(starts, first);
    SimdVec<3> point = start;
    std::bitset<kLanes> done;
    for (int iteration = 0; iteration < kNewtonIterations && !done.all(); iteration++) {
      const SimdVec<3> residual = equations(point);
      Mat<3, 3, Simd> jacobian;
      for (int j = 0; j < 3; j++)
        jacobian.Col(j) = Simd(1 / difference) *
                          (equations(point + Broadcast<3>(difference * Axis(j))) - residual);
      const SimdVec<3> step = Times(Mat<3, 3, Simd>(Inv(jacobian)), residual);
      const Simd length = Length(step);
      point -= IfPos(length - (size / 2), (size / 2) / length, Simd(1.0)) * step;
      const Simd distance = Length<3>(point - start);
      for (int lane = 0; lane < kLanes; lane++) {
        const bool converged = length[lane] < difference;
        if (converged && !done[lane]) solutions.push_back(Lane(point, lane));
        if (converged || !(distance[lane] < 1.5 * size)) done.set(lane);
      }
    }
  }
  return solutions;
}

}  // namespace ngscut
