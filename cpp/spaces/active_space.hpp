#pragma once

#include "cut/cut_mesh.hpp"
#include "spaces/aggregation.hpp"
#include "spaces/derived_space.hpp"
#include "spaces/dof_copies.hpp"
#include "spaces/history.hpp"

namespace ngscut {

/// A finite element space restricted to the active elements of one part of a geometry.
///
/// Without a band it numbers only the unknowns of those elements. With a band it keeps the
/// numbering of the background space and marks the others unused, so that vectors stay valid
/// while the domain moves. Dirichlet boundaries count only where the part reaches them.
///
/// Where the cut separates the banks of a narrow gap, copies of unknowns come after all others.
///
/// The unknowns of patches belong to the wirebasket: a ghost penalty couples them to a neighbour,
/// so static condensation and BDDC must not eliminate them element by element.
class ActiveSpace final : public DerivedSpace {
 public:
  /// With `overlap`, it also holds ghosts on a distributed mesh, and has an order of its own.
  /// With `aggregate`, it leaves out the ill-posed unknowns.
  ActiveSpace(const shared_ptr<FESpace>& background, shared_ptr<const CutMesh> geometry, Part part,
              bool overlap, bool aggregate);

  const shared_ptr<const CutMesh>& GetGeometry() const { return geometry_; }
  Part GetPart() const { return part_; }
  bool HasOverlap() const { return overlap_; }
  /// With overlap, its `DofsAcrossPatches`.
  const std::map<int, Array<DofId>>& AcrossPatches() const { return across_patches_; }
  /// Null unless the space is aggregated.
  const Aggregation* GetAggregation() const { return aggregation_ ? &*aggregation_ : nullptr; }
  /// A row for each number that `Copies` knows: the ill-posed unknowns have the values that the
  /// others give them, and the inactive ones are zero.
  Matrix<> Unrestrict(FlatMatrix<> unknowns) const;
  /// When the space was made. All ranks order their spaces alike by this.
  size_t Serial() const { return serial_; }
  /// The background's number of an unknown, which a copy has too; NO_DOF_NR for a ghost.
  DofId BackgroundDof(DofId dof) const { return copies_->OriginalOf(to_extended_[dof]); }
  /// The number of each unknown as `Copies` extends the background's; NO_DOF_NR for a ghost.
  FlatArray<DofId> ExtendedDofs() const { return to_extended_; }
  const shared_ptr<const DofCopies>& Copies() const { return copies_; }
  /// The unknown that `dof` is a copy of, or else itself.
  DofId OriginalOf(DofId dof) const {
    return copies_->IsCopy(to_extended_[dof]) ? from_extended_[BackgroundDof(dof)] : dof;
  }

  /// Whether the last change of the geometry left all elements and patches their unknowns.
  bool KeptItsLayout() const { return kept_layout_; }

  /// Makes a new space do without copies until the geometry changes, as the first release did.
  void PutOffCopies() { version_without_copies_ = geometry_->Version(); }
  bool PutsOffCopies() const { return version_without_copies_ == geometry_->Version(); }

  /// The unknowns in the order in which the elements first use them. Unlike the background's
  /// numbers, that order survives pickling of a refined mesh, which renumbers its edges and faces.
  std::vector<DofId> OrderOfUse() const;
  /// Renumbers the unknowns to have this `OrderOfUse`, until the geometry changes.
  void AdoptOrderOfUse(const std::vector<DofId>& order);

  /// In the numbering of the background.
  SpaceHistory& History() const { return history_; }
  /// In the space's own numbering, for pickles.
  SpaceHistory StoredHistory() const;
  void AdoptHistory(const SpaceHistory& stored);

  /// A colouring of some volume elements that is valid for any part.
  Table<int> Colouring(const std::function<bool(int)>& keep) const;

  std::string GetClassName() const override;
  /// While the geometry lags behind the mesh, this leaves the unknowns as they are, on no element.
  void Update() override;
  void UpdateFreeDofs() override;
  void UpdateParallelDofs() override;
  void FinalizeUpdate() override;

  using FESpace::GetDofNrs;
  FiniteElement& GetFE(ElementId element, Allocator& heap) const override;
  void GetDofNrs(ElementId element, Array<DofId>& dofs) const override;
  void GetDofNrs(NodeId node, Array<DofId>& dofs) const override;
  void GetVertexDofNrs(int nr, Array<DofId>& dofs) const override {
    GetDofNrs({NT_VERTEX, size_t(nr)}, dofs);
  }
  void GetEdgeDofNrs(int nr, Array<DofId>& dofs) const override {
    GetDofNrs({NT_EDGE, size_t(nr)}, dofs);
  }
  void GetFaceDofNrs(int nr, Array<DofId>& dofs) const override {
    GetDofNrs({NT_FACE, size_t(nr)}, dofs);
  }
  void GetInnerDofNrs(int nr, Array<DofId>& dofs) const override {
    GetDofNrs({NT_CELL, size_t(nr)}, dofs);
  }

  ProxyNode MakeProxyFunction(bool test, const ProxyWrapper& wrap) const override;
  FlatArray<VorB> GetDualShapeNodes(VorB vb) const override {
    return background_->GetDualShapeNodes(vb);
  }
  SymbolTable<shared_ptr<DifferentialOperator>> GetAdditionalEvaluators() const override {
    return background_->GetAdditionalEvaluators();
  }

 private:
  /// All that decides on the graph of a form, without copies, aggregation and ranks.
  struct Layout {
    size_t mesh_timestamp = 0;
    std::vector<DofId> dofs;
    std::vector<bool> elements;
    std::vector<int> patches;

    bool operator==(const Layout&) const = default;
  };

  bool IsCurrent() const { return geometry_->IsCurrent() && version_ == geometry_->Version(); }
  bool IsActive(ElementId element) const override;
  void MarkActive(const Cut& cut);
  void MarkPatches(const Cut& cut, FlatArray<int> facets);
  void NoteLayout(FlatArray<int> patches);
  void GrowOlder();
  void AddCopies(const Cut& cut);
  void Aggregate();
  void Number(const Cut& cut);
  void InvertNumbering();
  Array<int> DirichletStatus() const;
  void FreeUnreachedBoundaries();
  void FreeGhosts();
  void Renumber(FlatArray<DofId> dofs) const;

  shared_ptr<const CutMesh> geometry_;
  Part part_;
  bool overlap_;
  bool aggregate_;
  size_t serial_ = GetNextTimeStamp();
  bool has_empty_element_;
  size_t version_ = 0;
  size_t mesh_timestamp_;
  BitArray active_;
  std::optional<size_t> version_without_copies_;
  shared_ptr<const DofCopies> copies_;
  std::optional<Aggregation> aggregation_;
  Array<DofId> to_extended_;
  Array<DofId> from_extended_;
  /// For each unknown of the background.
  Array<int> in_patch_;
  std::map<int, Array<DofId>> across_patches_;
  std::optional<Layout> layout_;
  bool kept_layout_ = false;
  mutable SpaceHistory history_;
};

}  // namespace ngscut
