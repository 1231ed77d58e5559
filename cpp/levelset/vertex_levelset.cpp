#include "levelset/vertex_levelset.hpp"

namespace ngscut {

CellValues VertexLevelSet::On(const Cell& cell) const {
  if (cell.element.IsVolume() && cell.facet < 0) return On(cell.element.Nr());
  const auto [type, vertices] = CornersOf(*topology, cell);
  return Gather(type, vertices);
}

FlatArray<SimdVec<3>> NormalsOf(const CellValues& values, FlatArray<SimdPoint> points,
                                LocalHeap& heap) {
  const Multilinear levelset(values.Normalized());
  const FlatArray<SimdVec<3>> normals(points.Size(), heap);
  for (const size_t i : Range(points)) normals[i] = levelset(SimdVec<3>(points[i])).gradient.Row(0);
  return normals;
}

void OffsetsOf(const CellValues& values, FlatArray<SimdPoint> points, BareVector<Simd> offsets) {
  const CellValues corners = values.Normalized();
  const auto [lowest, highest] = std::ranges::minmax(std::span(corners.at.data(), corners.Size()));
  const double range = std::max(highest - lowest, kEpsilon);
  const Multilinear levelset(corners);
  for (const size_t i : Range(points))
    offsets(i) = levelset(SimdVec<3>(points[i])).value(0) / range;
}

}  // namespace ngscut
