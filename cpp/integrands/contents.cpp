#include "integrands/contents.hpp"

namespace ngscut {

Contents Inspect(CoefficientFunction& expression) {
  Contents contents;
  expression.TraverseTree([&](CoefficientFunction& node) {
    const auto* proxy = dynamic_cast<const ProxyFunction*>(&node);
    if (proxy != nullptr) (proxy->IsTestFunction() ? contents.test : contents.trial) = proxy;
    contents.neighbour |= proxy != nullptr ? proxy->IsOther() : IsOtherCoefficientFunction(node);
    contents.normal |= ClassNameHas(node, "cl_NormalVectorCF");
    contents.tangent |= ClassNameHas(node, "cl_TangentialVectorCF");
    contents.weingarten |= ClassNameHas(node, "cl_WeingartenCF");
  });
  return contents;
}

bool IsZero(const CoefficientFunction& expression) {
  if (expression.IsZeroCF()) return true;
  const ProxyUserData choice;
  Vector<AutoDiffDiff<1, NonZero>> pattern(expression.Dimension());
  expression.NonZeroPattern(choice, pattern);
  return std::none_of(pattern.Data(), pattern.Data() + pattern.Size(),
                      [](const auto& entry) { return static_cast<bool>(entry.Value()); });
}

}  // namespace ngscut
