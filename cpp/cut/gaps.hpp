// The narrow gaps whose banks share unknowns after all, and which the user must hear of.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

struct Gaps {
  /// The elements of this rank at which the banks are joined, in ascending order.
  std::vector<int> elements;
  /// Those at which refining helps: all but the ones deep inside a band.
  std::vector<int> curable;
};

/// The gaps of a side in a space that `separates` its pieces or does not. Collective.
Gaps FindGaps(const Cut& cut, Part part, bool separates);

/// The curable elements at the gaps of all spaces that were ever made on a geometry or on one with
/// the same root; some may come up twice. Collective.
std::vector<int> ElementsAtGaps(const CutMesh& geometry);

}  // namespace ngscut
