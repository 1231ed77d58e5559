// From positions back to reference points, on background elements and on deformed ones.
#pragma once

#include "mesh/transformation.hpp"

namespace ngscut {

/// Moves `point` to where `map` takes the value `target`; returns whether that succeeded.
template <int D, class Map>
bool Invert(const Map& map, const SimdVec<D>& target, SimdVec<D>& point, double noise) {
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    const Jet<D, D> jet = map(point);
    const SimdVec<D> step =
        Times(Mat<D, D, Simd>(Inv(jet.gradient)), SimdVec<D>(target - jet.value));
    point += step;
    if (LargestLane(Dot(step, step)) < sqr(NewtonTolerance(noise))) return true;
  }
  return false;
}

template <int D>
Vec<3> InSpace(const Vec<D>& point) {
  return {point(0), point(1), D == 3 ? point(D - 1) : 0};
}

/// An element and reference coordinates in it.
template <int D>
struct Location {
  int element;
  Vec<D> point;
};

/// How far a reference point lies beyond the plane of a facet of its cell.
template <int D>
double BeyondFacet(ELEMENT_TYPE type, int facet, const Vec<D>& point) {
  const Vec<D> corner = ReferenceVertex<D>(type, FacetVertices(type, facet)[0]);
  return InnerProduct(ElementTopology::GetNormals<D>(type)[facet], point - corner);
}

/// Walks from `element` to the background element that holds `position`. A position outside the
/// mesh is given in the extended coordinates of the last element on the way.
template <int D>
Location<D> Locate(const Topology& topology, int element, const Vec<D>& position);

/// The reference point that `from` maps to where `to` maps `point`; it may lie outside the cell.
/// Absent if there is none nearby, as the extension of a strongly bent element can fold.
template <int D>
std::optional<SimdVec<D>> Preimage(const CellTransformation<D>& from,
                                   const CellTransformation<D>& to, const SimdVec<D>& point,
                                   double reach = kFarthestPreimage) {
  const auto map = [&](const SimdVec<D>& at) { return from.Map(at); };
  SimdVec<D> found = point;
  if (Invert<D>(map, to.Map(point).value, found, from.Background().Noise()) &&
      LargestLane(Length<D>(found - point)) < reach)
    return found;
  return std::nullopt;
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
std::pair<SimdVec<D>, Simd> ClosestPointInCell(const CellTransformation<D>& map,
                                               const SimdVec<D>& position) {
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
