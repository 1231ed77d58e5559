#include "bindings/bindings.hpp"

namespace ngscut {

void BindOutput(py::module_ /*module*/) {}

}  // namespace ngscut
