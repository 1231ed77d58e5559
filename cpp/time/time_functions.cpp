#include "time/time_functions.hpp"

namespace ngscut {
namespace {

/// It hides its function from `Compile`, which would evaluate that first, and without a time.
class FixedTime final : public CoefficientFunctionNoDerivative {
 public:
  FixedTime(Function function, Function reference)
      : CoefficientFunctionNoDerivative(static_cast<int>(function->Dimension()),
                                        function->IsComplex()),
        function_(std::move(function)),
        reference_(std::move(reference)) {
    SetDimensions(function_->Dimensions());
  }

  using CoefficientFunctionNoDerivative::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& point) const override { return Then(point); }
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const override {
    Then(point, value);
  }
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<Complex> value) const override {
    Then(point, value);
  }
  void Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const override {
    Then(points, values);
  }
  void Evaluate(const BaseMappedIntegrationRule& points,
                BareSliceMatrix<Complex> values) const override {
    Then(points, values);
  }
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<Simd> values) const override {
    Then(points, values);
  }
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<SIMD<Complex>> values) const override {
    Then(points, values);
  }

  Function Diff(const CoefficientFunction* variable, Function direction) const override {
    if (variable == this) return direction;
    if (IsTime(variable)) return ZeroCF(Dimensions());
    return AtReferenceTime(function_->Diff(variable, direction), reference_);
  }
  Function DiffJacobi(const CoefficientFunction* variable, T_DJC& cache) const override {
    if (variable == this || IsTime(variable))
      return CoefficientFunctionNoDerivative::DiffJacobi(variable, cache);
    return AtReferenceTime(function_->DiffJacobi(variable, cache), reference_);
  }

  std::string GetDescription() const override { return "a function at a fixed time"; }
  void CalcEquivalenceKey() override {
    equivalence_key = "fixed time " + ToString(static_cast<void*>(this));
  }

 private:
  bool IsTime(const CoefficientFunction* variable) const {
    if (variable == reference_.get())
      throw InputError("fix_tref cannot be differentiated by its time; fix the derivative instead");
    return dynamic_cast<const TimeVariable*>(variable) != nullptr;
  }

  template <class... Arguments>
  auto Then(const Arguments&... arguments) const
      -> decltype(std::declval<const CoefficientFunction&>().Evaluate(arguments...)) {
    auto* parameter = dynamic_cast<ParameterCoefficientFunction<double>*>(reference_.get());
    const AtInstant then(PresentIfAny().value_or(Instant{}).WithReference(
        parameter != nullptr ? parameter->GetValue() : reference_->EvaluateConst()));
    return function_->Evaluate(arguments...);
  }

  Function function_;
  Function reference_;
};

}  // namespace

TimeVariable::TimeVariable(bool is_reference)
    : T_CoefficientFunction(1, false), is_reference_(is_reference) {
  SetVariable(true);
}

double TimeVariable::Value() const {
  if (fixed) return *fixed;
  const Instant now = Present();
  if (is_reference_) return now.reference;
  if (!now.HasTime())
    throw InputError(
        "a TimeVariable has values in a SpaceTimeGeometry only: in its measures, in its `At`, and "
        "in Set on its CutFESpaces");
  return now.Time();
}

bool TimeVariable::Is(const CoefficientFunction* variable) const {
  const auto* other = dynamic_cast<const TimeVariable*>(variable);
  if (other != nullptr && other->is_reference_ != is_reference_)
    throw InputError("Diff cannot relate tref to a TimeVariable; use only one of them");
  return other != nullptr;
}

Function TimeVariable::Diff(const CoefficientFunction* variable, Function direction) const {
  return Is(variable) ? direction : ZeroCF(Dimensions());
}

Function TimeVariable::DiffJacobi(const CoefficientFunction* variable, T_DJC& /*cache*/) const {
  return Is(variable) ? ConstantCF(1) : ZeroCF(variable->Dimensions());
}

void TimeVariable::CalcEquivalenceKey() {
  equivalence_key = "time " + ToString(static_cast<void*>(this));
}

Function AtReferenceTime(Function function, Function reference) {
  function->TraverseTree([](const CoefficientFunction& node) {
    if (dynamic_cast<const ProxyFunction*>(&node) != nullptr)
      throw InputError("fix the time of each trial and test function, and not of an expression");
  });
  return std::make_shared<FixedTime>(std::move(function), std::move(reference));
}

}  // namespace ngscut
