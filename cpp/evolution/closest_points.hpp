// The closest point on the curved interface, for any position.
//
// A tree bounds clusters of patches by flat cylinders. Unlike boxes along the axes, these are as
// thin as the cluster's sag, so a search opens a few nodes on each level however far away it
// starts. The result is the global minimum, also at edges, thin walls and the medial axis.
#pragma once

#include "evolution/interface_patches.hpp"

namespace ngscut {

struct ClosestPoint {
  int element;
  /// Reference coordinates in that element.
  Vec<3> point;
  /// From there to the position; across periodic boundaries if that is shorter.
  Vec<3> offset;
};

/// Safe among threads.
class ClosestPoints {
 public:
  /// Throws if there is no interface. `what` names the caller for errors.
  ClosestPoints(const CutMesh& geometry, const std::string& what, ThreadLoop& threads);

  ClosestPoint Find(const Vec<3>& position) const;

 private:
  static constexpr int kChildren = 4;
  using Children = SIMD<double, kChildren>;

  /// The cylinders around its children. A child is a node, or the complement of a patch's number.
  struct Node {
    Vec<3, Children> centre = Children(kInfinity);
    Vec<3, Children> axis = Children(0.0);
    Children radius = 0.0;
    Children half_height = 0.0;
    std::array<int, kChildren> children{};
    int count = 0;
  };
  struct Entry;
  struct Search;

  int Grow(std::span<Entry> entries);
  void Enclose(std::span<const Entry> entries, Node& node) const;
  void Descend(int node, Search& search) const;

  InterfacePatches patches_;
  std::vector<Node> nodes_;
  /// The translations that map a periodic mesh onto its neighbours, and zero.
  std::vector<Vec<3>> periods_;
};

}  // namespace ngscut
