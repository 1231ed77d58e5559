#include "bindings/bindings.hpp"
#include "spaces/operand_space.hpp"

namespace ngscut {

void BindSolvers(py::module_ module) {
  module.def("factor_of", &FactorOf);
  module.def("are_twins", &AreTwins);
  module.def("is_test_function", [](const ProxyFunction& proxy) { return proxy.IsTestFunction(); });
}

}  // namespace ngscut
