#pragma once

#include <bit>

#include "base/common.hpp"

namespace ngscut {

/// A hierarchy of boxes around the elements of the undeformed mesh, to find those near a position.
class ElementTree {
 public:
  /// Elements that follow each other in `order` should be close in space.
  ElementTree(const MeshAccess& mesh, FlatArray<int> order);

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

  /// Calls `visit(element)` for all elements within `reach` times their size of `position`, and for
  /// some others, until it returns true. Returns whether it did.
  template <class Visit>
  bool Near(const Vec<3>& position, double reach, const Visit& visit, size_t node = 1) const {
    if (!boxes_[node].Holds(position, reach)) return false;
    if (node < leaves_)
      return Near(position, reach, visit, 2 * node) || Near(position, reach, visit, (2 * node) + 1);
    return std::ranges::any_of(AsSpan(ElementsOf(node - leaves_)), visit);
  }

  /// Goes through a range of the order. `enter(box, places)` says whether to look into a box, which
  /// holds the elements at some places of the order; the smallest boxes hold one.
  template <class Enter>
  void Descend(IntRange within, const Enter& enter, size_t node = 1) const {
    const size_t width = leaves_ / std::bit_floor(node);
    const size_t leaf = (node * width) - leaves_;
    const IntRange places(std::max(within.First(), Start(leaf)),
                          std::min(within.Next(), Start(leaf + width)));
    if (places.First() >= places.Next() || !enter(boxes_[node], places)) return;
    if (node < leaves_)
      for (const size_t child : {2 * node, (2 * node) + 1}) Descend(within, enter, child);
    else if (places.Size() > 1)
      for (const size_t place : places)
        enter(Around(mesh_, order_[place]), IntRange(place, place + 1));
  }
  /// Around all elements.
  const Box& Bounds() const { return boxes_[1]; }

 private:
  static Box Around(const MeshAccess& mesh, int element);
  size_t Start(size_t leaf) const { return leaf * order_.Size() / leaves_; }
  FlatArray<int> ElementsOf(size_t leaf) const {
    return order_.Range(Start(leaf), Start(leaf + 1));
  }

  const MeshAccess& mesh_;
  FlatArray<int> order_;
  size_t leaves_;
  /// The root is number 1, and the children of n are 2n and 2n + 1.
  std::vector<Box> boxes_;
};

}  // namespace ngscut
