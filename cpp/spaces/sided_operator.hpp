#pragma once

#include "fields/cut_field.hpp"

namespace ngscut {

/// Evaluates a function of a two-sided space by the component on whose side a point lies.
class SidedOperator final : public DifferentialOperator {
 public:
  /// `base` is the operator of the space on either side.
  SidedOperator(const shared_ptr<DifferentialOperator>& base, shared_ptr<const CutMesh> geometry);

  std::string Name() const override { return sides_[0]->Name(); }
  bool SupportsVB(VorB kind) const override { return sides_[0]->SupportsVB(kind); }

  using DifferentialOperator::Apply;
  using DifferentialOperator::CalcMatrix;
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<> coefficients, FlatVector<> value, LocalHeap& heap) const override {
    SideOf(point).Apply(element, point, coefficients, value, heap);
  }
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<Complex> coefficients, FlatVector<Complex> value,
             LocalHeap& heap) const override {
    SideOf(point).Apply(element, point, coefficients, value, heap);
  }
  /// Only if all points lie on one side.
  void Apply(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
             BareSliceVector<> coefficients, BareSliceMatrix<Simd> values) const override;
  /// Throws. `Set` and the like would need it, but cannot give both sides values in a cut element.
  void CalcMatrix(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  BareSliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const override;

 private:
  /// Throws on the interface, and where the map is not that of the deformed element.
  void CheckMap(const ElementTransformation& map) const;
  const DifferentialOperator& SideOf(const BaseMappedIntegrationPoint& point) const;

  std::array<shared_ptr<DifferentialOperator>, 2> sides_;
  CutField negative_;
};

}  // namespace ngscut
