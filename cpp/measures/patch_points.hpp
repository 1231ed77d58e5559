// Pairs the points of an element with those of its neighbour's extension, for the ghost penalty.
//
// The extension of a strongly bent element can fold before it covers its neighbour. Points that it
// misses move towards the facet, with their physical weights, so that both elements still meet at
// one position and the penalty vanishes on smooth functions.
#pragma once

#include "mesh/inverse_map.hpp"

namespace ngscut {

/// The position of a point before and after the mapping.
template <int D>
struct Positions {
  SimdVec<D> straight;
  SimdVec<D> mapped;
};

template <int D>
Positions<D> PositionsOf(const CellTransformation<D>& map, const SimdVec<D>& point,
                         const Vec<D>& offset = Vec<D>(0.0)) {
  return {.straight = map.Background()(point).value + Broadcast(offset),
          .mapped = map.Map(point).value + Broadcast(offset)};
}

/// The reference point that the extension of `map` takes to a position, if there is one nearby.
/// Without `moved`, the two positions are known to be the same.
template <int D>
std::optional<SimdVec<D>> Counterpart(const CellTransformation<D>& map,
                                      const Positions<D>& position, bool moved) {
  const BackgroundCell<D>& cell = map.Background();
  SimdVec<D> found = Times<D, D>(cell.Inverse(), position.straight - Broadcast(cell.Centre()));
  found += SimdVec<D>(Simd(CentreCoordinate(cell.Type())));
  const auto correct = [&](const auto& function, const SimdVec<D>& target) {
    const SimdVec<D> guess = found;
    return Invert<D>(function, target, found, cell.Noise()) &&
           LargestLane(Length<D>(found - guess)) < kFarthestCounterpart;
  };
  if (!cell.IsAffine() && !correct(cell, position.straight)) return std::nullopt;
  if ((moved || map.IsDeformed()) &&
      !correct([&](const SimdVec<D>& at) { return map.Map(at); }, position.mapped))
    return std::nullopt;
  return found;
}

/// A point of a rule after so many steps towards a facet. Throws if they are too many.
template <int D>
SimdPoint MoveTowardsFacet(const CellTransformation<D>& map, int facet, const SimdPoint& point,
                           int steps) {
  if (steps == 0) return point;
  if (steps > kMostStepsTowardsFacet)
    throw InputError("the elements near " + Describe(map.Background().Centre()) +
                     " are too distorted for a ghost penalty; refine the mesh");
  const VertexNumbers vertices = FacetVertices(map.GetElementType(), facet);
  Vec<D> middle = 0.0;
  for (const int vertex : vertices) middle += ReferenceVertex<D>(map.GetElementType(), vertex);
  middle /= static_cast<double>(vertices.Size());
  const double share = std::pow(kStepTowardsFacet, steps);
  const SimdVec<D> moved = share * SimdVec<D>(point) + Broadcast<D>((1 - share) * middle);
  return MakePoint(moved,
                   point.Weight() * Det(map.Map(point).gradient) / Det(map.Map(moved).gradient));
}

/// The vector from an inner facet of an element to the same facet of its neighbour: zero, except
/// across a periodic boundary.
template <int D>
Vec<D> PeriodAcross(const Topology& topology, FacetSide own) {
  const FacetSide other = topology.Across(own);
  const auto position = [&](int element, int local) {
    return topology.Mesh().template GetPoint<D>(topology.Vertices(element)[local]);
  };
  return position(other.element, topology.MatchingVertices({own, other})[0]) -
         position(own.element, FacetVertices(topology.Type(own.element), own.local)[0]);
}

/// Reference points of two elements that have the same positions, pair by pair.
struct PatchPoints {
  FlatArray<SimdPoint> own;
  FlatArray<SimdPoint> other;
};

/// Pairs the points of a rule in `own` with their counterparts across its facet `facet`. `period`
/// leads from `own` to `other` across a periodic boundary, and is else zero.
template <int D>
PatchPoints PairPoints(const CellTransformation<D>& own, int facet,
                       const CellTransformation<D>& other, const Vec<D>& period,
                       FlatArray<SimdPoint> points, LocalHeap& heap) {
  const PatchPoints pairs{.own = {points.Size(), heap}, .other = {points.Size(), heap}};
  for (const size_t i : Range(points)) {
    std::optional<SimdVec<D>> counterpart;
    for (int steps = 0; !counterpart; steps++) {
      pairs.own[i] = MoveTowardsFacet(own, facet, points[i], steps);
      counterpart =
          Counterpart<D>(other, PositionsOf<D>(own, pairs.own[i], period), own.IsDeformed());
    }
    pairs.other[i] = MakePoint(*counterpart, pairs.own[i].Weight());
  }
  return pairs;
}

}  // namespace ngscut
