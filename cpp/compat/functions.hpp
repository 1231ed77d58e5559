// The CoefficientFunctions of ngsxfem's interface.
#pragma once

#include "compat/gridfunction_geometry.hpp"

namespace ngscut {

/// One on the marked elements, else zero; it follows changes of the marks.
class MarkField : public CoefficientFunctionNoDerivative {
 public:
  explicit MarkField(shared_ptr<BitArray> marks);

  using CoefficientFunctionNoDerivative::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& point) const override {
    return On(point.GetTransformation());
  }
  void Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const override {
    values.AddSize(points.Size(), 1) = On(points.GetTransformation());
  }
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<Simd> values) const override {
    values.AddSize(1, points.Size()) = Simd(On(points.GetTransformation()));
  }

  std::string GetDescription() const override { return "marked elements"; }
  void CalcEquivalenceKey() override;

 private:
  double On(const ElementTransformation& map) const;

  shared_ptr<BitArray> marks_;
};

/// The function that takes, on the mesh deformed by `forth`, the values that `function` has at the
/// same positions on the mesh deformed by `back`. Each element extends its own polynomial.
shared_ptr<CoefficientFunction> Shifted(shared_ptr<GridFunction> function,
                                        shared_ptr<const CutMesh> back,
                                        shared_ptr<const CutMesh> forth);

}  // namespace ngscut
