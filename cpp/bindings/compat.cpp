#include "bindings/bindings.hpp"

namespace ngscut {

void BindCompat(py::module_ /*module*/) {}

}  // namespace ngscut
