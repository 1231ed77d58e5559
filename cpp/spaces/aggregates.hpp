// Chooses, for each badly cut element, the element whose polynomial it is to follow.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// An element is well cut if it has a fair share of the side beside the elements around it. So
/// thin walls and islands have roots too.
struct Aggregates {
  struct Member {
    int element;
    int root;
  };

  /// Of the elements for which `is_active` holds.
  Aggregates(const CutMesh& geometry, Part side, const BitArray& is_active);

  /// The badly cut elements, from the largest share to the smallest.
  std::vector<Member> members;
  /// The elements that must do without a root although they have very little of the side.
  std::vector<int> weak;
};

}  // namespace ngscut
