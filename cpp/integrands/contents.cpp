#include "integrands/contents.hpp"

namespace ngscut {

Contents Inspect(CoefficientFunction& expression) {
  Contents contents;
  expression.TraverseTree([&](CoefficientFunction& node) {
    const auto* proxy = dynamic_cast<const ProxyFunction*>(&node);
    if (proxy != nullptr) (proxy->IsTestFunction() ? contents.test : contents.trial) = proxy;
    contents.neighbour |= proxy != nullptr ? proxy->IsOther() : IsOtherCoefficientFunction(node);
    const std::string_view name = typeid(node).name();
    contents.normal |= name.find("cl_NormalVectorCF") != std::string_view::npos;
    contents.tangent |= name.find("cl_TangentialVectorCF") != std::string_view::npos;
    contents.weingarten |= name.find("cl_WeingartenCF") != std::string_view::npos;
  });
  return contents;
}

}  // namespace ngscut
