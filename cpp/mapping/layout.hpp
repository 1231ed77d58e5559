#pragma once

#include "mapping/basis.hpp"
#include "mapping/topology.hpp"

namespace ngscut {

/// An entity of an element and the slot that holds its coefficients.
struct Link {
  const Entity* entity;
  int slot;
  int orientation;
};

/// A hexahedron has 12 edges, 6 faces and its interior.
using Links = ArrayMem<Link, 19>;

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

  /// Those entities of any element that have a slot.
  Links LinksOf(size_t element) const;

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
  int MakeSlot(NODE_TYPE type, int node, size_t rows);
  /// Returns the vertices of the entities that have a slot on several ranks.
  Array<int> JoinRanks();
  void FindSupport(FlatArray<int> elements, FlatArray<int> more_vertices);

  shared_ptr<const Topology> topology_;
  int order_;
  /// The slots of the mesh's edges, faces and cells, or -1; indexed by NODE_TYPE.
  std::array<Array<int>, 4> slots_;
  Array<size_t> first_row_{0};
  Array<int> multiplicity_;
  Array<int> support_;
};

/// A continuous vector field of bubbles that vanishes on all entities without a slot.
class BubbleField {
 public:
  /// The zero field.
  explicit BubbleField(shared_ptr<const Layout> layout);

  const Layout& GetLayout() const { return *layout_; }
  /// One row per bubble of a slot, one column per component.
  FlatMatrix<> Coefficients(int slot) const { return coefficients_.Rows(layout_->RowsOf(slot)); }
  FlatMatrix<> Coefficients() const { return coefficients_; }
  bool IsZero(const Links& links) const;

  /// The coefficients of all bubbles of an element, in local orientation.
  FlatMatrix<> Gather(const Basis& basis, const Links& links, LocalHeap& heap) const;

  /// Adds an element's share of the mean of local coefficients: Oswald's averaging. Threads may
  /// call this at the same time.
  void AddShare(const Links& links, FlatMatrix<> local);

  /// Runs `add`, which adds shares, and sums what it added over the ranks.
  void Average(const std::function<void()>& add);

  /// Overwrites the coefficients of an element.
  void Set(const Links& links, FlatMatrix<> local);

 private:
  shared_ptr<const Layout> layout_;
  Matrix<> coefficients_;
};

/// Adds `change` times the rows of `from` to the rows of `to`.
inline void AddReoriented(const Reorientation& change, FlatMatrix<> from, FlatMatrix<> to) {
  for (const auto [row, column, value] : change.entries)
    for (size_t c = 0; c < to.Width(); c++) to(row, c) += value * from(column, c);
}

}  // namespace ngscut
