// Quadrature rules on the parts of reference cells and of their facets.
//
// No weight is negative. On simplices a rule of order n is exact for polynomials of degree n; for
// boxes see box_rule.hpp. Lanes that pad the last SIMD vector repeat a point with weight zero.
#pragma once

#include "reference/box_rule.hpp"
#include "reference/reference_cell.hpp"

namespace ngscut {

using SimdPoint = SIMD<IntegrationPoint>;

struct Rule {
  FlatArray<SimdPoint> points{0, nullptr};
  /// Only on the interface, where the weights measure the reference interface: its unit normals.
  FlatArray<SimdVec<3>> normals{0, nullptr};
  /// Only on the edges between faces: unit tangents; in 2D, where these are points, any vectors.
  FlatArray<SimdVec<3>> tangents{0, nullptr};
  /// Only on the rim of a face, with both of the above: normals of the surface that it ends at.
  FlatArray<SimdVec<3>> walls{0, nullptr};
  /// Whether the points are isolated, and have their weights in any coordinates.
  bool counts = false;
  /// Holds the arrays, if they are too large for a LocalHeap.
  shared_ptr<const void> storage;
};

/// NGSolve's rule on a whole cell. Unlike NGSolve's tables, this is safe to call from threads.
Rule WholeRule(ELEMENT_TYPE type, int order);

/// The rule on one part of a cell; empty if the cell has none of it.
Rule CutRule(const CellValues& values, Part part, RuleOrder order, LocalHeap& heap);

/// Places a rule for a reference facet on facet number `facet` of a cell.
Rule EmbedRule(const Rule& rule, const FacetEmbedding& embedding, int facet, LocalHeap& heap);

/// The share of the reference cell that is negative.
double NegativeShare(const CellValues& values);

template <int D>
SimdPoint MakePoint(const SimdVec<D>& position, Simd weight) {
  SimdPoint point;
  for (int j = 0; j < 3; j++) point(j) = j < D ? position(j) : Simd(0.0);
  point.Weight() = weight;
  return point;
}

/// Lanes beyond the last point repeat it. The weights are zero.
inline FlatArray<SimdPoint> PackPoints(std::span<const Vec<3>> points, LocalHeap& heap) {
  const FlatArray<SimdPoint> packed((points.size() + kLanes - 1) / kLanes, heap);
  for (const size_t i : Range(packed)) packed[i] = MakePoint(Gather(points, i * kLanes), 0.0);
  return packed;
}

inline SIMD_IntegrationRule AsSimdRule(FlatArray<SimdPoint> points) {
  return {points.Size(), points.Data()};
}

}  // namespace ngscut
