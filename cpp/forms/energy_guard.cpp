#include "forms/energy_guard.hpp"

namespace ngscut {
namespace {

class EnergyGuard final : public CoefficientFunction {
 public:
  using Pattern = FlatVector<AutoDiffDiff<1, NonZero>>;

  explicit EnergyGuard(Function density)
      : CoefficientFunction(static_cast<int>(density->Dimension()), density->IsComplex()),
        density_(std::move(density)) {}

  using CoefficientFunction::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& /*point*/) const override { Refuse(); }
  void NonZeroPattern(const ProxyUserData& /*choice*/, Pattern /*pattern*/) const override {
    Refuse();
  }
  void NonZeroPattern(const ProxyUserData& /*choice*/, FlatArray<Pattern> /*inputs*/,
                      Pattern /*pattern*/) const override {
    Refuse();
  }

  Function Diff(const CoefficientFunction* variable, Function direction) const override {
    return density_->Diff(variable, direction);
  }
  Function Transform(T_Transform& transformation) const override {
    return density_->Transform(transformation);
  }
  void TraverseTree(const std::function<void(CoefficientFunction&)>& visit) override {
    density_->TraverseTree(visit);
    visit(*this);
  }
  Array<Function> InputCoefficientFunctions() const override { return {density_}; }
  void CalcEquivalenceKey() override {
    equivalence_key = "energy " + ToString(static_cast<void*>(this));
  }

 private:
  [[noreturn]] static void Refuse() {
    throw InputError(
        "Variation does not work with ngscut's measures; add the derivative of the energy "
        "instead: a += (density * geo.dx(NEG)).Diff(u, v)");
  }

  Function density_;
};

}  // namespace

shared_ptr<CoefficientFunction> GuardEnergy(shared_ptr<CoefficientFunction> density) {
  return std::make_shared<EnergyGuard>(std::move(density));
}

}  // namespace ngscut
