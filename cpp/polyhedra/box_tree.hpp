// A hierarchy of boxes around triangles. Boxes turn with long triangles, as the fans and strips of
// needles that CAD programs export would otherwise all overlap.
#pragma once

#include "polyhedra/polygon.hpp"

namespace ngscut {

/// The numbers of a triangle's vertices.
using Triple = std::array<int, 3>;

struct OrientedBox {
  Vec<3> centre;
  /// Orthonormal rows, and half the extent along each.
  Mat<3, 3> axes;
  Vec<3> half;

  static OrientedBox Around(std::span<const Vec<3>> points, double margin,
                            const Mat<3, 3>& axes = Id<3>());
  /// Along the longest edge and the normal.
  static OrientedBox AroundFlat(std::span<const Vec<3>> corners, const Vec<3>& normal,
                                double margin);

  bool MayMeet(const OrientedBox& other) const;
  /// The ray runs along the x axis, forwards or backwards.
  bool MayMeetRay(const Vec<3>& start, double direction) const;
  double DistanceTo(const Vec<3>& point) const;
};

class BoxTree {
 public:
  struct Node {
    OrientedBox box;
    /// A vertex that all its triangles have, if they are many; else -1.
    int hub = -1;
    /// The number of its second child, which is zero for a leaf. The first follows the node.
    int second = 0;
    /// Its triangles in `order_`.
    int first;
    int next;
  };

  BoxTree() = default;
  /// The boxes have `margin` to spare.
  BoxTree(std::span<const Vec<3>> vertices, std::span<const Triple> triangles, double margin);

  /// Follows a rigid motion of the triangles.
  void Move(const Affine& motion, double margin);

  /// The triangles, such that those near each other follow each other.
  std::span<const int> Order() const { return order_; }

  /// Calls `visit(triangle)` for those in the nodes that `enter(node)` accepts.
  template <class Enter, class Visit>
  void Search(const Enter& enter, const Visit& visit, int number = 0) const {
    for (; !nodes_.empty() && enter(nodes_[number]); number = nodes_[number].second) {
      if (nodes_[number].second == 0) {
        for (const int triangle : In(nodes_[number])) visit(triangle);
        return;
      }
      Search(enter, visit, number + 1);
    }
  }
  template <class Visit>
  void Near(const OrientedBox& box, const Visit& visit) const {
    Search([&](const Node& node) { return node.box.MayMeet(box); }, visit);
  }

  /// Lowers `best`, a distance from the point and a triangle, to the least `distance(triangle)`.
  template <class Distance>
  void FindNearest(const Vec<3>& point, const Distance& distance, std::pair<double, int>& best,
                   int number = 0) const {
    const Node& node = nodes_[number];
    if (node.second == 0) {
      for (const int triangle : In(node)) best = std::min(best, {distance(triangle), triangle});
      return;
    }
    const auto [near, far] =
        std::minmax({std::pair(nodes_[number + 1].box.DistanceTo(point), number + 1),
                     std::pair(nodes_[node.second].box.DistanceTo(point), node.second)});
    for (const auto& [gap, child] : {near, far})
      if (gap < best.first) FindNearest(point, distance, best, child);
  }

 private:
  struct Entry;

  std::span<const int> In(const Node& node) const {
    return Order().subspan(node.first, node.next - node.first);
  }
  void Grow(std::span<Entry> entries, std::span<const Triple> triangles, double margin);

  std::vector<Node> nodes_;
  std::vector<int> order_;
};

}  // namespace ngscut
