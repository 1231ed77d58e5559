// Pairs the points of an element with those of its neighbour's extension, for the ghost penalty.
#pragma once

#include "mapping/levelset.hpp"
#include "mapping/transformation.hpp"

namespace ngscut {

/// Reference points of two elements that have the same positions, pair by pair.
struct PatchPoints {
  FlatArray<SimdPoint> own;
  FlatArray<SimdPoint> other;
};

/// The point that the extended map of `other` takes to the position of `point` in `own`, if there
/// is one nearby. `seam` leads from `own` to `other` across a periodic boundary, and is else zero.
template <int D>
std::optional<SimdVec<D>> Counterpart(const CellTransformation<D>& own,
                                      const CellTransformation<D>& other, const Vec<D>& seam,
                                      const SimdVec<D>& point) {
  constexpr double kFarthestCorrection = 1;
  const BackgroundCell<D>& cell = other.Background();
  const SimdVec<D> straight = own.Background()(point).value;
  SimdVec<D> found =
      Times<D, D>(Mat<D, D>(Inv(cell.Jacobian())), straight - Broadcast<D>(cell.Centre() - seam));
  found += SimdVec<D>(Simd(CentreCoordinate(cell.Type())));
  const auto correct = [&](const auto& map, const SimdVec<D>& position) {
    const SimdVec<D> guess = found;
    return Invert<D>(map, position + Broadcast(seam), found, cell.Noise()) &&
           LargestLane(Length<D>(found - guess)) < kFarthestCorrection;
  };
  if (!cell.IsAffine() && !correct(cell, straight)) return std::nullopt;
  if ((own.IsDeformed() || other.IsDeformed()) &&
      !correct([&](const SimdVec<D>& at) { return other.Map(at); }, own.Map(point).value))
    return std::nullopt;
  return found;
}

/// Pairs the points of a rule in `own` with their counterparts across its facet `facet`.
///
/// The extension of a strongly bent element can fold before it covers its neighbour. Points that
/// it misses move towards the facet, with their physical weights, so that both elements still meet
/// at one position and the penalty vanishes on smooth functions.
template <int D>
PatchPoints PairPoints(const CellTransformation<D>& own, int facet,
                       const CellTransformation<D>& other, const Vec<D>& seam,
                       FlatArray<SimdPoint> points, LocalHeap& heap) {
  constexpr double kRetreat = 0.75;
  constexpr int kMostRetreats = 40;
  const VertexNumbers vertices = FacetVertices(own.GetElementType(), facet);
  Vec<D> middle = 0.0;
  for (const int vertex : vertices) middle += ReferenceVertex<D>(own.GetElementType(), vertex);
  middle /= static_cast<double>(vertices.Size());

  const PatchPoints pairs{.own = {points.Size(), heap}, .other = {points.Size(), heap}};
  for (const size_t i : Range(points)) {
    SimdVec<D> point = points[i];
    std::optional<SimdVec<D>> counterpart = Counterpart<D>(own, other, seam, point);
    int retreats = 0;
    while (!counterpart) {
      if (++retreats > kMostRetreats)
        throw InputError("the elements near " + Describe(own.Background().Centre()) +
                         " are too distorted for a ghost penalty; refine the mesh");
      point = kRetreat * point + Broadcast<D>((1 - kRetreat) * middle);
      counterpart = Counterpart<D>(own, other, seam, point);
    }
    Simd weight = points[i].Weight();
    if (retreats > 0) weight *= Det(own.Map(points[i]).gradient) / Det(own.Map(point).gradient);
    pairs.own[i] = MakePoint(point, weight);
    pairs.other[i] = MakePoint(*counterpart, weight);
  }
  return pairs;
}

}  // namespace ngscut
