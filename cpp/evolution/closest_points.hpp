// The closest point on the curved interface, for any position.
//
// A tree bounds clusters of patches by flat cylinders. Unlike boxes along the axes, these are as
// thin as the cluster's sag, so a search opens a few nodes on each level however far away it
// starts. It finds a patch that is nearest up to the sag of one element, and Newton's method walks
// from there to the foot of the normal. Where there is none, as at an edge, all patches within
// reach are tried. So the result is the global minimum, except within O(h^2) of the medial axis of
// a curved interface, where it may be the other of two feet.
#pragma once

#include "evolution/interface_patches.hpp"

namespace ngscut {

struct ClosestPoint {
  int element;
  /// Reference coordinates in that element.
  Vec<3> point;
  /// From there to the position; across periodic boundaries if that is shorter.
  Vec<3> offset;
  /// Speeds up the search for a position nearby.
  int patch;
};

/// Safe among threads.
class ClosestPoints {
 public:
  /// Throws if there is no interface. `what` names the caller for errors.
  ClosestPoints(const CutMesh& geometry, const std::string& what, ThreadLoop& threads);

  ClosestPoint Find(const Vec<3>& position, int near_patch = 0) const;
  /// Faster, where the closest point is known to lie on the smooth piece within `reach` of `guess`.
  ClosestPoint FindNear(const Vec<3>& position, const Vec<3>& guess, double reach,
                        int near_patch) const;

 private:
  static constexpr int kChildren = 4;
  using Children = SIMD<double, kChildren>;

  /// The cylinders around its children. A child is a node, or the complement of a patch's number.
  struct Node {
    Vec<3, Children> centre = Children(0.0);
    Vec<3, Children> axis = Children(0.0);
    /// Nothing is near to a lane without a child.
    Children radius = -kInfinity;
    Children half_height = 0.0;
    /// A patch also lies behind three planes: normal . (x - centre) <= offset.
    std::array<Vec<3, Children>, 3> edge_normals;
    std::array<Children, 3> edge_offsets;
    std::array<int, kChildren> children{};
    int count = 0;
    /// The node that has this one as a child, and as which.
    int parent = -1;
    int lane = -1;
    bool has_patches = false;
  };
  struct Entry;
  /// A patch, and a point on it.
  struct Hit {
    int patch = -1;
    InterfacePatches::Foot foot{.distance = kInfinity};
  };

  int Grow(std::span<Entry> entries);
  void Enclose(std::span<const Entry> entries, Node& node) const;
  /// Calls `visit(patch)` for the patches that may be nearer than `reach`, which that may lower.
  template <class Visit>
  void Search(int near_patch, const Vec<3>& position, const double& reach,
              const Visit& visit) const;
  /// The same below one node, without one of its children.
  template <class Visit>
  void Descend(int number, int skipped_lane, const Vec<3>& position, const double& reach,
               const Visit& visit) const;
  /// The nearest affine patch, or one that is farther by `slack(patch)`.
  template <class Slack>
  Hit NearestFlat(const Vec<3>& position, double reach, int near_patch, bool is_excluded,
                  const Slack& slack) const;
  /// From patch to patch. Returns whether it has found a foot of the normal; else the best on its
  /// way.
  bool Walk(const Vec<3>& position, Hit next, Hit& best) const;
  ClosestPoint PointOf(const Vec<3>& position, const Hit& hit) const;
  /// None if the interface is farther than `reach`.
  Hit Nearest(const Vec<3>& position, double reach, int near_patch) const;

  InterfacePatches patches_;
  std::vector<Node> nodes_;
  /// By patch, the node that has it as a child.
  std::vector<int> holders_;
  /// The translations that map a periodic mesh onto its neighbours, and zero.
  std::vector<Vec<3>> periods_;
};

}  // namespace ngscut
