#pragma once

#include "reference/cut_rule.hpp"

namespace ngscut {

/// A CoefficientFunction whose values follow from an element and reference points in it.
class SampledField : public CoefficientFunctionNoDerivative {
 public:
  using CoefficientFunctionNoDerivative::CoefficientFunctionNoDerivative;

  using CoefficientFunctionNoDerivative::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& point) const override;
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const override;
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<Complex> value) const override;
  void Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const override;
  void Evaluate(const BaseMappedIntegrationRule& points,
                BareSliceMatrix<Complex> values) const override;
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<Simd> values) const override;
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<SIMD<Complex>> values) const override;

 protected:
  /// `values` has a row for each component.
  virtual void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                      BareSliceMatrix<Simd> values) const = 0;
  /// Only for a field that is complex.
  virtual void SampleComplex(const ElementTransformation& map, FlatArray<SimdPoint> points,
                             BareSliceMatrix<SIMD<Complex>> values) const;

 private:
  template <class Scalar>
  void OneByOne(const BaseMappedIntegrationRule& points, BareSliceMatrix<Scalar> values) const;
};

}  // namespace ngscut
