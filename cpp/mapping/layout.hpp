#pragma once

#include "mapping/basis.hpp"
#include "mapping/topology.hpp"
#include "mapping/workers.hpp"

namespace ngscut {

/// An entity of an element and the slot that holds its coefficients.
struct Link {
  const Entity* entity;
  int slot;
  /// The slot's first row.
  unsigned row;
  int orientation;
};

using Links = std::span<const Link>;

/// Gives each edge, face and interior of some elements a "slot": consecutive rows for the
/// coefficients of its bubbles. Periodic copies of an entity share one slot. On a distributed mesh,
/// an entity has its slot on all its ranks if it has one on any.
class Layout {
 public:
  Layout(shared_ptr<const Topology> topology, int order, FlatArray<int> elements);

  const Topology& GetTopology() const { return *topology_; }
  const Basis& BasisOf(size_t element) const {
    return Basis::Get(topology_->Type(element), order_);
  }

  /// Those entities of an element of the support that have a slot.
  Links LinksOf(size_t element) const {
    const size_t position = positions_[element];
    return {links_.Data() + (position * stride_), link_counts_[position]};
  }

  size_t MostBubbles() const { return most_bubbles_; }
  size_t Slots() const { return multiplicity_.Size(); }
  size_t Rows() const { return first_row_.Last(); }
  IntRange RowsOf(int slot) const { return {first_row_[slot], first_row_[slot + 1]}; }
  /// How many of the given elements have the slot, on all ranks.
  int Multiplicity(int slot) const { return multiplicity_[slot]; }

  /// The given elements and all others that share two vertices with them, in ascending order.
  FlatArray<int> Support() const { return support_; }

  /// `Ranks::Share` for slots.
  void Share(const Ranks::Pack& pack, const Ranks::Combine& combine) const;

 private:
  int NodeOf(const Ngs_Element& element, const Entity& entity) const;
  int SlotOf(NODE_TYPE type, int node) const {
    return slots_[type].Size() > 0 ? slots_[type][node] : -1;
  }
  void MakeSlots(FlatArray<int> elements);
  int MakeSlot(NODE_TYPE type, int node, size_t rows);
  /// Returns the vertices of the entities that have a slot on several ranks.
  Array<int> JoinRanks();
  void FindSupport(FlatArray<int> elements, FlatArray<int> more_vertices);
  void MakeLinks();

  shared_ptr<const Topology> topology_;
  int order_;
  /// The most entities and bubbles that an element has.
  size_t stride_ = 0;
  size_t most_bubbles_ = 0;
  /// The slots of the mesh's edges, faces and cells, or -1; indexed by NODE_TYPE.
  std::array<Array<int>, 4> slots_;
  Array<size_t> first_row_{0};
  Array<int> multiplicity_;
  Array<int> support_;
  /// By element, its place in the support; the next two go by that.
  Array<int> positions_;
  Array<Link> links_;
  Array<std::uint8_t> link_counts_;
};

/// A continuous vector field of bubbles that vanishes on all entities without a slot.
class BubbleField {
 public:
  /// The zero field.
  explicit BubbleField(shared_ptr<const Layout> layout);

  const Layout& GetLayout() const { return *layout_; }
  /// One row per bubble of a slot, one column per component.
  FlatMatrix<> Coefficients(int slot) const { return coefficients_.Rows(layout_->RowsOf(slot)); }
  FlatMatrix<> Coefficients(const Link& link) const {
    return coefficients_.Rows(link.row, link.row + link.entity->bubbles.Size());
  }
  FlatMatrix<> Coefficients() const { return coefficients_; }
  bool IsZero(const Links& links) const;
  /// Neighbours in a refined mesh are far apart in memory, so loops ask for their data early.
  INLINE void Prefetch(size_t element) const {
    for (const Link& link : layout_->LinksOf(element))
      __builtin_prefetch(&coefficients_(link.row, 0));
  }

  /// The coefficients of all bubbles of an element, in local orientation.
  FlatMatrix<> Gather(const Basis& basis, const Links& links, LocalHeap& heap) const;

  /// Adds the mean of the local coefficients that `compute(i, local, heap)` writes into zeros for
  /// `elements[i]`, on all ranks: Oswald's averaging. The bits do not depend on the threads.
  template <class Compute>
  void AddAverage(const char* task, FlatArray<int> elements, Workers& workers,
                  const Compute& compute) {
    const Matrix<> locals(elements.Size(), layout_->MostBubbles() * coefficients_.Width());
    workers.ForEach(task, elements.Size(), [&](size_t i, LocalHeap& heap) {
      FlatMatrix<> local(layout_->BasisOf(elements[i]).Bubbles(), coefficients_.Width(),
                         &locals(i, 0));
      local = 0.0;
      compute(i, local, heap);
    });
    AddShares(elements, locals);
  }

  /// Overwrites the coefficients of an element.
  void Set(const Links& links, FlatMatrix<> local);

 private:
  void AddShares(FlatArray<int> elements, FlatMatrix<> locals);

  shared_ptr<const Layout> layout_;
  Matrix<> coefficients_;
};

/// Adds `factor * change * from` to `to`, which has at most three columns.
inline void AddReoriented(const Reorientation& change, FlatMatrix<> from, FlatMatrix<> to,
                          double factor = 1) {
  Switch<4>(to.Width(), [&](auto width) {
    for (const auto [row, column, value] : change.entries)
      for (int c = 0; c < width; c++)
        to((row * width) + c) += factor * value * from((column * width) + c);
  });
}

}  // namespace ngscut
