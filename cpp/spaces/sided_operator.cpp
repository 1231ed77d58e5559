#include "spaces/sided_operator.hpp"

namespace ngscut {

SidedOperator::SidedOperator(const shared_ptr<DifferentialOperator>& base,
                             shared_ptr<const CutMesh> geometry)
    : DifferentialOperator(base->Dim(), base->BlockDim(), base->VB(), base->DiffOrder()),
      sides_{std::make_shared<CompoundDifferentialOperator>(base, 0),
             std::make_shared<CompoundDifferentialOperator>(base, 1)},
      negative_(std::move(geometry), CutField::Kind::Negative) {
  SetDimensions(base->Dimensions());
}

void SidedOperator::CheckMap(const ElementTransformation& map) const {
  const CutMesh& geometry = *negative_.GetGeometry();
  const auto* own = dynamic_cast<const Transformation*>(&map);
  if (own != nullptr && own->part == Part::If)
    throw InputError(
        "a two-sided function has two values on the interface; take one of its components");
  if (own != nullptr || geometry.Mesh()->GetDeformation()) return;
  const HeapReset reset(TLHeap());
  const Topology& topology = *geometry.Current().topology;
  if (geometry.IsDeformed(
          InVolume(topology, map, {0, nullptr}, "a two-sided function", TLHeap()).element))
    throw InputError(
        "next to the interface a two-sided function lives on the deformed mesh; use "
        "geo.Evaluate(function, points), the geometry's measures or DrawCut");
}

const DifferentialOperator& SidedOperator::SideOf(const BaseMappedIntegrationPoint& point) const {
  CheckMap(point.GetTransformation());
  return *sides_[negative_.Evaluate(point) > 0 ? 0 : 1];
}

void SidedOperator::Apply(const FiniteElement& element,
                          const SIMD_BaseMappedIntegrationRule& points,
                          BareSliceVector<> coefficients, BareSliceMatrix<Simd> values) const {
  const auto* own = dynamic_cast<const Transformation*>(&points.GetTransformation());
  if (own == nullptr || !own->part || own->owner != negative_.GetGeometry().get())
    throw ExceptionNOSIMD("the points may lie on both sides");
  CheckMap(*own);
  sides_[own->part == Part::Neg ? 0 : 1]->Apply(element, points, coefficients, values);
}

void SidedOperator::CalcMatrix(const FiniteElement& /*element*/,
                               const BaseMappedIntegrationPoint& /*point*/,
                               BareSliceMatrix<double, ColMajor> /*matrix*/,
                               LocalHeap& /*heap*/) const {
  throw InputError(
      "a two-sided space can only be evaluated as a whole; for Set, Interpolate and "
      "ConvertOperator take its components one by one");
}

}  // namespace ngscut
