#include "forms/domain_factor.hpp"

namespace ngscut {
namespace {

class DomainFactor final : public ConstantCoefficientFunction {
 public:
  DomainFactor(shared_ptr<const Inputs> inputs, bool is_volume, bool has_other)
      : ConstantCoefficientFunction(1),
        inputs_(std::move(inputs)),
        is_volume_(is_volume),
        has_other_(has_other) {}

  bool IsLike(const DomainFactor& other) const {
    return inputs_ == other.inputs_ && is_volume_ == other.is_volume_ &&
           has_other_ == other.has_other_;
  }

  shared_ptr<CoefficientFunction> Diff(const CoefficientFunction* variable,
                                       shared_ptr<CoefficientFunction> direction) const override {
    inputs_->RefuseDerivative(*variable, "a cut integral");
    if (const auto* proxy = dynamic_cast<const ProxyFunction*>(variable);
        !inputs_->IsExcused() && has_other_ && proxy != nullptr && proxy->IsTrialFunction() &&
        !proxy->IsOther())
      throw InputError(
          "NGSolve's Diff by u takes u.Other() for a constant; write the derivative of this term "
          "out");
    if (!is_volume_ && !inputs_->IsExcused() &&
        dynamic_cast<const DiffShapeCF*>(variable) != nullptr)
      throw InputError(
          "DiffShape works on geo.dx, geo.dx_elements and geo.ds only; on other measures, write "
          "the derivative out");
    return ConstantCoefficientFunction::Diff(variable, direction);
  }

  shared_ptr<CoefficientFunction> DiffJacobi(const CoefficientFunction* variable,
                                             CoefficientFunction::T_DJC& cache) const override {
    inputs_->RefuseDerivative(*variable, "a cut integral");
    return ConstantCoefficientFunction::DiffJacobi(variable, cache);
  }

 private:
  shared_ptr<const Inputs> inputs_;
  bool is_volume_;
  /// Whether the integrand has a trial function of the neighbour.
  bool has_other_;
};

}  // namespace

shared_ptr<CoefficientFunction> WithDomainFactor(const shared_ptr<CoefficientFunction>& integrand,
                                                 const Measure& measure,
                                                 const shared_ptr<const Inputs>& inputs) {
  bool has_other = false;
  integrand->TraverseTree([&](const CoefficientFunction& node) {
    const auto* proxy = dynamic_cast<const ProxyFunction*>(&node);
    has_other = has_other || (proxy != nullptr && proxy->IsTrialFunction() && proxy->IsOther());
  });
  const auto factor = std::make_shared<DomainFactor>(inputs, measure.IsVolume(), has_other);
  bool has_it = false;
  integrand->TraverseTree([&](const CoefficientFunction& node) {
    const auto* other = dynamic_cast<const DomainFactor*>(&node);
    has_it = has_it || (other != nullptr && other->IsLike(*factor));
  });
  return has_it ? integrand : shared_ptr<CoefficientFunction>(factor) * integrand;
}

}  // namespace ngscut
