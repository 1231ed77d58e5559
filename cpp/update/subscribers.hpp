// The spaces and functions with `autoupdate`, which is the default. They subscribe to NGSolve's
// signals for as long as they live, whatever holds them.
#pragma once

#include "base/common.hpp"

namespace ngscut {

std::vector<shared_ptr<FESpace>> AutoUpdatingSpaces(const MeshAccess& mesh);
std::vector<shared_ptr<GridFunction>> AutoUpdatingFunctions(const FESpace& space);

}  // namespace ngscut
