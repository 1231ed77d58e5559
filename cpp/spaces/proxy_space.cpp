#include "spaces/proxy_space.hpp"

namespace ngscut {

shared_ptr<FESpace> FactorOf(const ProxyFunction& proxy) {
  shared_ptr<FESpace> space = proxy.GetFESpace();
  shared_ptr<DifferentialOperator> evaluator = proxy.Evaluator();
  while (const auto component = dynamic_pointer_cast<CompoundDifferentialOperator>(evaluator)) {
    const auto product = dynamic_pointer_cast<CompoundFESpace>(space);
    if (!product) break;
    space = (*product)[component->Component()];
    evaluator = component->BaseDiffOp();
  }
  return space;
}

bool SameOperator(const ProxyFunction& a, const ProxyFunction& b) {
  if (a.GetFESpace() != b.GetFESpace() || a.IsOther() != b.IsOther()) return false;
  shared_ptr<DifferentialOperator> first = a.Evaluator();
  shared_ptr<DifferentialOperator> second = b.Evaluator();
  while (first != second) {
    const auto left = dynamic_pointer_cast<CompoundDifferentialOperator>(first);
    const auto right = dynamic_pointer_cast<CompoundDifferentialOperator>(second);
    if (!left || !right || left->Component() != right->Component()) return false;
    first = left->BaseDiffOp();
    second = right->BaseDiffOp();
  }
  return true;
}

}  // namespace ngscut
