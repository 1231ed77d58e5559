// Ghost penalties at the borders between materials, where a solution may have a kink.
//
// No penalty crosses such a border, unless an element has nothing else to hold on to.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// Whether no short chain of patches within its material ties an active element to one that is
/// well inside `part`.
bool IsStranded(const Cut& cut, int element, Part part);

/// Those of `SharedPatchFacets` that lie within a material or at a stranded element. Collective.
Array<int> SharedPenaltyFacets(const Cut& cut, Part part);

}  // namespace ngscut
