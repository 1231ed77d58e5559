#include "base/simd_evaluation.hpp"

namespace ngscut {
namespace {

template <int CellDim, int WorldDim>
BaseMappedIntegrationRule& CopyLanes(const SIMD_BaseMappedIntegrationRule& base, LocalHeap& heap) {
  const auto& vectors = static_cast<const SIMD_MappedIntegrationRule<CellDim, WorldDim>&>(base);
  const ElementTransformation& transformation = base.GetTransformation();
  const IntegrationRule rule(base.Size() * kLanes, heap);
  auto& points =
      *new (heap) MappedIntegrationRule<CellDim, WorldDim>(rule, transformation, -1, heap);
  for (const size_t i : Range(rule.Size())) {
    const auto& vector = vectors[i / kLanes];
    const int lane = static_cast<int>(i % kLanes);
    rule[i] = vector.IP()[lane];
    rule[i].SetFacetNr(vector.IP().FacetNr(), vector.IP().VB());
    Vec<WorldDim> position = Lane(vector.GetPoint(), lane);
    auto& point = *new (&points[i]) MappedIntegrationPoint<CellDim, WorldDim>(
        rule[i], transformation, position, Lane(vector.GetJacobian(), lane));
    point.SetMeasure(vector.GetMeasure()[lane]);
    point.SetNV(Lane(vector.GetNV(), lane));
    point.SetTV(Lane(vector.GetTV(), lane));
  }
  return points;
}

BaseMappedIntegrationRule& CopyLanes(const SIMD_BaseMappedIntegrationRule& points,
                                     LocalHeap& heap) {
  return WithAnyDimension(points.DimSpace(), [&](auto d) -> BaseMappedIntegrationRule& {
    if constexpr (d > 1)
      if (points.DimElement() == d - 2) return CopyLanes<d - 2, d>(points, heap);
    return points.DimElement() == d ? CopyLanes<d, d>(points, heap)
                                    : CopyLanes<d - 1, d>(points, heap);
  });
}

}  // namespace

const BaseMappedIntegrationRule& ScalarPoints(const SIMD_BaseMappedIntegrationRule& points,
                                              LocalHeap& heap) {
  BaseMappedIntegrationRule& scalars = CopyLanes(points, heap);
  if (const auto* other = points.GetOtherMIR()) scalars.SetOtherMIR(&CopyLanes(*other, heap));
  return scalars;
}

}  // namespace ngscut
