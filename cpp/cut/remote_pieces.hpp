// The split vertices of `Pieces` on a distributed mesh, where the two rings of elements around a
// vertex may lie on several ranks.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// This rank's active elements around them, some more than once. Collective.
std::vector<int> ElementsAtSplitVertices(const Cut& cut, Part part);

}  // namespace ngscut
