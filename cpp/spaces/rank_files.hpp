#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Loads this rank's file of `GridFunction.Save` from the first release, in which a space with
/// overlap had ghosts only across the facets of patches. Returns false, and does nothing, for any
/// other file. Collective if the space has overlap.
bool LoadWithFewerGhosts(GridFunction& function, const std::string& path);

}  // namespace ngscut
