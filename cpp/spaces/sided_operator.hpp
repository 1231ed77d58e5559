#pragma once

#include "cut/cut_mesh.hpp"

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
    SideOf(point.GetTransformation()).Apply(element, point, coefficients, value, heap);
  }
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<Complex> coefficients, FlatVector<Complex> value,
             LocalHeap& heap) const override {
    SideOf(point.GetTransformation()).Apply(element, point, coefficients, value, heap);
  }
  void Apply(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
             BareSliceVector<> coefficients, BareSliceMatrix<Simd> values) const override {
    SideOf(points.GetTransformation()).Apply(element, points, coefficients, values);
  }

  // `Set` and the like would need these, but cannot give both sides values in a cut element.
  using DifferentialOperator::ApplyTrans;
  void CalcMatrix(const FiniteElement& /*element*/, const BaseMappedIntegrationPoint& /*point*/,
                  BareSliceMatrix<double, ColMajor> /*matrix*/,
                  LocalHeap& /*heap*/) const override {
    RefuseMatrix();
  }
  void ApplyTrans(const FiniteElement& /*element*/, const BaseMappedIntegrationPoint& /*point*/,
                  FlatVector<> /*value*/, BareSliceVector<> /*result*/,
                  LocalHeap& /*heap*/) const override {
    RefuseMatrix();
  }

 private:
  [[noreturn]] static void RefuseMatrix();
  /// Throws unless the map is that of the deformed element, and its points have one known side.
  const DifferentialOperator& SideOf(const ElementTransformation& map) const;

  std::array<shared_ptr<DifferentialOperator>, 2> sides_;
  shared_ptr<const CutMesh> geometry_;
};

}  // namespace ngscut
