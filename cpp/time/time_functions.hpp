// The time as a CoefficientFunction, and functions at a fixed time.
#pragma once

#include "time/instant.hpp"

namespace ngscut {

class TimeVariable final : public T_CoefficientFunction<TimeVariable> {
 public:
  /// The time itself, or the share of the slab that has passed.
  explicit TimeVariable(bool is_reference);

  bool IsReference() const { return is_reference_; }
  /// Replaces the present.
  std::optional<double> fixed;

  using T_CoefficientFunction::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& /*point*/) const override { return Value(); }

  template <class Points, class T, ORDERING Order>
  void T_Evaluate(const Points& points, BareSliceMatrix<T, Order> values) const {
    const T value(Value());
    for (size_t i = 0; i < points.Size(); i++) values(0, i) = value;
  }
  template <class Points, class T, ORDERING Order>
  void T_Evaluate(const Points& points, FlatArray<BareSliceMatrix<T, Order>> /*inputs*/,
                  BareSliceMatrix<T, Order> values) const {
    T_Evaluate(points, values);
  }

  using T_CoefficientFunction::NonZeroPattern;
  void NonZeroPattern(const ProxyUserData& /*choice*/,
                      FlatVector<AutoDiffDiff<1, NonZero>> pattern) const override {
    pattern = AutoDiffDiff<1, NonZero>(true);
  }
  void NonZeroPattern(const ProxyUserData& choice,
                      FlatArray<FlatVector<AutoDiffDiff<1, NonZero>>> /*inputs*/,
                      FlatVector<AutoDiffDiff<1, NonZero>> pattern) const override {
    NonZeroPattern(choice, pattern);
  }

  Function Diff(const CoefficientFunction* variable, Function direction) const override;
  Function DiffJacobi(const CoefficientFunction* variable, T_DJC& cache) const override;
  std::string GetDescription() const override { return is_reference_ ? "tref" : "time"; }
  void CalcEquivalenceKey() override;

 private:
  double Value() const;
  bool Is(const CoefficientFunction* variable) const;

  bool is_reference_;
};

/// `function` at the reference time that the constant or Parameter `reference` has.
Function AtReferenceTime(Function function, Function reference);

}  // namespace ngscut
