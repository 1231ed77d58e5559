#pragma once

#include "cut/cut_mesh.hpp"
#include "spaces/derived_space.hpp"

namespace ngscut {

/// A second copy of the unknowns of the cut elements, each of which acts on one side only.
///
/// A copy acts on the positive side if most vertices of its node are negative, and else on the
/// negative side. So it vanishes on all uncut elements, and together with the background space
/// it spans all functions that lie in that space on each side.
class EnrichedSpace final : public DerivedSpace {
 public:
  /// `before_update`, if given, brings the geometry up to date.
  EnrichedSpace(const shared_ptr<FESpace>& background, shared_ptr<const CutMesh> geometry,
                std::function<void()> before_update = {});

  const shared_ptr<const CutMesh>& GetGeometry() const { return geometry_; }
  /// The background's number of each unknown, in ascending order.
  FlatArray<DofId> BackgroundDofs() const { return to_background_; }
  /// The side on which each unknown acts.
  FlatArray<Part> Sides() const { return sides_; }

  std::string GetClassName() const override;
  /// While the geometry lags behind the mesh, this leaves the space on no element.
  void Update() override;
  void UpdateFreeDofs() override;

  using FESpace::GetDofNrs;
  FiniteElement& GetFE(ElementId element, Allocator& heap) const override;
  void GetDofNrs(ElementId element, Array<DofId>& dofs) const override;
  void GetDofNrs(NodeId node, Array<DofId>& dofs) const override;

 private:
  bool IsActive(ElementId element) const override {
    return IsCurrent() && element.VB() <= BND && enriched_[element.VB()].Test(element.Nr());
  }
  bool IsCurrent() const {
    return topology_ && topology_->IsCurrent() && version_ == geometry_->Version();
  }
  void MarkEnriched(const Cut& cut);
  void Number();
  void AssignSides(const Cut& cut);

  shared_ptr<const CutMesh> geometry_;
  std::function<void()> before_update_;
  shared_ptr<const Topology> topology_;
  size_t version_ = 0;
  /// For VOL and BND.
  std::array<BitArray, 2> enriched_;
  Array<DofId> to_background_;
  Array<DofId> from_background_;
  Array<Part> sides_;
};

}  // namespace ngscut
