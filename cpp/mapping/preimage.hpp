// Two ways to invert the map of a deformed element: a quick one, and one that cannot fail.
#pragma once

#include "mapping/levelset.hpp"

namespace ngscut {

/// The reference point that `from` maps to where `to` maps `point`; it may lie outside the cell.
/// Absent if there is none nearby, as the extension of a strongly bent element can fold.
template <int D>
std::optional<SimdVec<D>> Preimage(const CellTransformation<D>& from,
                                   const CellTransformation<D>& to, const SimdVec<D>& point) {
  // Beyond this reference distance, an element's polynomials say little about a function.
  constexpr double kFarthest = 0.5;
  const auto map = [&](const SimdVec<D>& at) { return from.Map(at); };
  SimdVec<D> found = point;
  if (Invert<D>(map, to.Map(point).value, found, from.Background().Noise()) &&
      LargestLane(Length<D>(found - point)) < kFarthest)
    return found;
  return std::nullopt;
}

/// The `Preimage` of each point of a rule; throws if one is absent.
template <int D>
FlatArray<SimdPoint> Preimages(const CellTransformation<D>& from, const CellTransformation<D>& to,
                               FlatArray<SimdPoint> points, LocalHeap& heap) {
  const FlatArray<SimdPoint> preimages(points.Size(), heap);
  for (const size_t i : Range(points)) {
    const auto found = Preimage<D>(from, to, points[i]);
    if (!found)
      throw InputError("cannot invert the deformation near " +
                       Describe(from.Background().Centre()) +
                       ", where the mesh is too coarse for the level set; refine it");
    preimages[i] = MakePoint(*found, points[i].Weight());
  }
  return preimages;
}

/// Moves a point into the reference cell.
template <int D>
SimdVec<D> Clamp(ELEMENT_TYPE type, SimdVec<D> point) {
  for (int j = 0; j < D; j++) point(j) = Smaller(Larger(point(j), 0.0), 1.0);
  if (IsBox(type)) return point;
  return (1.0 / Larger(Dot(point, SimdVec<D>(1.0)), 1.0)) * point;
}

/// A point of the reference cell whose image is `position`, or else near it; and their distance.
/// Newton's method, confined to the cell, halves each step that does not come closer.
template <int D>
std::pair<SimdVec<D>, Simd> Approach(const CellTransformation<D>& map, const SimdVec<D>& position) {
  const ELEMENT_TYPE type = map.GetElementType();
  SimdVec<D> point = Simd(CentreCoordinate(type));
  Simd distance = Length<D>(position - map.Map(point).value);
  Simd damping = 1.0;
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    const Jet<D, D> jet = map.Map(point);
    const SimdVec<D> step =
        Times(Mat<D, D, Simd>(Inv(jet.gradient)), SimdVec<D>(position - jet.value));
    const SimdVec<D> trial = Clamp<D>(type, point + damping * step);
    const Simd gain = distance - Length<D>(position - map.Map(trial).value);
    for (int j = 0; j < D; j++) point(j) = IfPos(gain, trial(j), point(j));
    distance -= IfPos(gain, gain, Simd(0.0));
    damping = IfPos(gain, Smaller(2.0 * damping, 1.0), 0.5 * damping);
  }
  return {point, distance};
}

}  // namespace ngscut
