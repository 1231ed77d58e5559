// Ghost penalties at the borders between materials, where a solution may have a kink.
//
// No penalty crosses such a border, unless an element has nothing else to hold on to.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// An active element is stranded if no short chain of patches within its material ties it to one
/// that is well inside `part`. Then these are the elements of other materials that such chains
/// reach; else it is absent.
std::optional<std::vector<int>> TiesAcrossBorders(const Cut& cut, int element, Part part);

inline bool IsStranded(const Cut& cut, int element, Part part) {
  return TiesAcrossBorders(cut, element, part).has_value();
}

}  // namespace ngscut
