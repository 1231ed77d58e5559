// Leads each cut element, through a side and within one material, to an element that holds more of
// that side. The result does not depend on how the mesh is distributed over ranks.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// An element and its facet towards its parent; a root has -1 there.
using Branch = FacetSide;

/// As much of a tree as lies on one rank.
struct Tree {
  /// Each element comes after its parent. The first is a root, or has its parent on another rank.
  std::vector<Branch> branches;
  /// The facets at which elements of other ranks hang on it.
  std::vector<FacetSide> grafts;
};

/// The parent of a well cut element has a larger share. A badly cut one follows the widest short
/// path to a well cut element, and is a root if there is none. Collective.
std::vector<Tree> GrowForest(const Cut& cut, Part side);

}  // namespace ngscut
