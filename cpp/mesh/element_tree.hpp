#pragma once

#include "base/common.hpp"

namespace ngscut {

/// A hierarchy of boxes around the elements of the undeformed mesh, to find those near a position.
class ElementTree {
 public:
  /// Elements that follow each other in `order` should be close in space.
  ElementTree(const MeshAccess& mesh, FlatArray<int> order);

  /// Calls `visit(element)` for all elements within `reach` times their size of `position`, and for
  /// some others, until it returns true. Returns whether it did.
  template <class Visit>
  bool Near(const Vec<3>& position, double reach, const Visit& visit, size_t node = 1) const {
    if (!boxes_[node].Holds(position, reach)) return false;
    if (node < leaves_)
      return Near(position, reach, visit, 2 * node) || Near(position, reach, visit, (2 * node) + 1);
    return std::ranges::any_of(AsSpan(ElementsOf(node - leaves_)), visit);
  }

 private:
  struct Box {
    Vec<3> low = kInfinity;
    Vec<3> high = -kInfinity;
    /// That of the largest element in the box.
    double size = 0;

    void Add(const Box& other);
    bool Holds(const Vec<3>& position, double reach) const {
      for (int j = 0; j < 3; j++)
        if (position(j) < low(j) - (reach * size) || position(j) > high(j) + (reach * size))
          return false;
      return true;
    }
  };

  static Box Around(const MeshAccess& mesh, int element);
  FlatArray<int> ElementsOf(size_t leaf) const {
    return order_.Range(leaf * order_.Size() / leaves_, (leaf + 1) * order_.Size() / leaves_);
  }

  FlatArray<int> order_;
  size_t leaves_;
  /// The root is number 1, and the children of n are 2n and 2n + 1.
  std::vector<Box> boxes_;
};

}  // namespace ngscut
