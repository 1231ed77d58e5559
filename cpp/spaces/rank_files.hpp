#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Whether its space has a CutFESpace on a distributed mesh.
bool IsCutOnRanks(const GridFunction& function);

/// `Save` and `Load` with `parallel=True` for such a function. NGSolve needs all unknowns of a node
/// for that, so they go through a function of the background space. Collective.
void SaveByNodes(GridFunction& function, const std::string& path);
void LoadByNodes(GridFunction& function, const std::string& path);

/// Loads this rank's file of `GridFunction.Save` from the first release, in which a space with
/// overlap had ghosts only across the facets of patches. Returns false, and does nothing, for any
/// other file. Collective if the space has overlap.
bool LoadWithFewerGhosts(GridFunction& function, const std::string& path);

}  // namespace ngscut
