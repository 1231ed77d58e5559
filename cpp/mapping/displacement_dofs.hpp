#pragma once

#include "mesh/topology.hpp"
#include "parallel/thread_loop.hpp"
#include "polynomials/hierarchical_basis.hpp"

namespace ngscut {

/// An entity of an element and the block that holds its coefficients.
struct EntityDofs {
  const Entity* entity;
  int block;
  /// The block's first row.
  unsigned row;
  int orientation;
};

using ElementDofs = std::span<const EntityDofs>;

/// Gives each edge, face and interior of some elements a "block": consecutive rows for the
/// coefficients of its modes. Periodic copies of an entity share one block. On a distributed mesh,
/// an entity has its block on all its ranks if it has one on any.
class DisplacementDofs {
 public:
  DisplacementDofs(shared_ptr<const Topology> topology, int order, FlatArray<int> elements);

  const Topology& GetTopology() const { return *topology_; }
  const Basis& BasisOf(size_t element) const {
    return Basis::Get(topology_->Type(element), order_);
  }

  /// Those entities of an element of the support that have a block.
  ElementDofs DofsOf(size_t element) const {
    const size_t position = positions_[element];
    return {entity_dofs_.Data() + (position * stride_), entity_counts_[position]};
  }

  size_t MostModes() const { return most_modes_; }
  size_t Blocks() const { return multiplicity_.Size(); }
  size_t Rows() const { return first_row_.Last(); }
  IntRange RowsOf(int block) const { return {first_row_[block], first_row_[block + 1]}; }
  /// How many of the given elements have the block, on all ranks.
  int Multiplicity(int block) const { return multiplicity_[block]; }

  /// The given elements and all others that share two vertices with them, in ascending order.
  FlatArray<int> Support() const { return support_; }

  /// `Communicator::Share` for blocks.
  void Share(const Communicator::Pack& pack, const Communicator::Combine& combine) const;

 private:
  int NodeOf(const Ngs_Element& element, const Entity& entity) const;
  int BlockOf(NODE_TYPE type, int node) const {
    return blocks_[type].Size() > 0 ? blocks_[type][node] : -1;
  }
  void MakeBlocks(FlatArray<int> elements);
  int MakeBlock(NODE_TYPE type, int node, size_t rows);
  /// Returns the vertices of the entities that have a block on several ranks.
  Array<int> JoinRanks();
  void FindSupport(FlatArray<int> elements, FlatArray<int> more_vertices);
  void ListElementDofs();

  shared_ptr<const Topology> topology_;
  int order_;
  /// The most entities and modes that an element has.
  size_t stride_ = 0;
  size_t most_modes_ = 0;
  /// The blocks of the mesh's edges, faces and cells, or -1; indexed by NODE_TYPE.
  std::array<Array<int>, 4> blocks_;
  Array<size_t> first_row_{0};
  Array<int> multiplicity_;
  Array<int> support_;
  /// By element, its place in the support; the next two go by that.
  Array<int> positions_;
  Array<EntityDofs> entity_dofs_;
  Array<std::uint8_t> entity_counts_;
};

/// A continuous vector field of modes that vanishes on all entities without a block.
class HighOrderField {
 public:
  /// The zero field.
  explicit HighOrderField(shared_ptr<const DisplacementDofs> numbering);

  const DisplacementDofs& Numbering() const { return *numbering_; }
  /// One row per mode of a block, one column per component.
  FlatMatrix<> Coefficients(int block) const {
    return coefficients_.Rows(numbering_->RowsOf(block));
  }
  FlatMatrix<> Coefficients(const EntityDofs& dofs) const {
    return coefficients_.Rows(dofs.row, dofs.row + dofs.entity->modes.Size());
  }
  FlatMatrix<> Coefficients() const { return coefficients_; }
  bool IsZero(const ElementDofs& element_dofs) const;
  /// Neighbours in a refined mesh are far apart in memory, so loops ask for their data early.
  INLINE void Prefetch(size_t element) const {
    for (const EntityDofs& dofs : numbering_->DofsOf(element))
      __builtin_prefetch(&coefficients_(dofs.row, 0));
  }

  /// The coefficients of all modes of an element, in local orientation.
  FlatMatrix<> Gather(const Basis& basis, const ElementDofs& element_dofs, LocalHeap& heap) const;

  /// Adds the mean of the local coefficients that `compute(i, local, heap)` writes into zeros for
  /// `elements[i]`, on all ranks: Oswald's averaging. The bits do not depend on the threads.
  template <class Compute>
  void AddAverage(const char* task, FlatArray<int> elements, ThreadLoop& threads,
                  const Compute& compute) {
    const Matrix<> locals(elements.Size(), numbering_->MostModes() * coefficients_.Width());
    threads.ForEach(task, elements.Size(), [&](size_t i, LocalHeap& heap) {
      FlatMatrix<> local(numbering_->BasisOf(elements[i]).Modes(), coefficients_.Width(),
                         &locals(i, 0));
      local = 0.0;
      compute(i, local, heap);
    });
    AddShares(elements, locals);
  }

  /// Overwrites the coefficients of an element.
  void Set(const ElementDofs& element_dofs, FlatMatrix<> local);

 private:
  void AddShares(FlatArray<int> elements, FlatMatrix<> locals);

  shared_ptr<const DisplacementDofs> numbering_;
  Matrix<> coefficients_;
};

}  // namespace ngscut
