#include "bindings/bindings.hpp"

namespace ngscut {

void BindSolvers(py::module_ /*module*/) {}

}  // namespace ngscut
