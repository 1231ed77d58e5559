#include "forms/domain_factor.hpp"

namespace ngscut {
namespace {

class DomainFactor final : public ConstantCoefficientFunction {
 public:
  DomainFactor(shared_ptr<const Inputs> inputs, bool is_volume)
      : ConstantCoefficientFunction(1), inputs_(std::move(inputs)), is_volume_(is_volume) {}

  bool IsLike(const DomainFactor& other) const {
    return inputs_ == other.inputs_ && is_volume_ == other.is_volume_;
  }

  shared_ptr<CoefficientFunction> Diff(const CoefficientFunction* variable,
                                       shared_ptr<CoefficientFunction> direction) const override {
    inputs_->RefuseDerivative(*variable, "a cut integral");
    if (!is_volume_ && dynamic_cast<const DiffShapeCF*>(variable) != nullptr)
      throw InputError(
          "DiffShape works on geo.dx and geo.dx_elements only; on a surface, write the derivative "
          "out with geo.normal and geo.curvature");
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
};

}  // namespace

shared_ptr<CoefficientFunction> WithDomainFactor(const shared_ptr<CoefficientFunction>& integrand,
                                                 const Measure& measure,
                                                 const shared_ptr<const Inputs>& inputs) {
  const auto factor = std::make_shared<DomainFactor>(inputs, measure.IsVolume());
  bool has_it = false;
  integrand->TraverseTree([&](const CoefficientFunction& node) {
    const auto* other = dynamic_cast<const DomainFactor*>(&node);
    has_it = has_it || (other != nullptr && other->IsLike(*factor));
  });
  return has_it ? integrand : shared_ptr<CoefficientFunction>(factor) * integrand;
}

}  // namespace ngscut
