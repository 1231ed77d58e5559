#pragma once

#include "cut/cut_mesh.hpp"
#include "spacetime/slab_snapshot.hpp"

namespace ngscut {

/// A moving level set on a mesh, during one interval of time. Its maps are those of the present.
///
/// As for a Geometry, an update has two steps: `Compute`, then `Commit`.
class Slab final : public CutMesh {
 public:
  Slab(const shared_ptr<MeshAccess>& mesh, Options options, int time_order);

  shared_ptr<const SlabSnapshot> Compute(const Function& levelset, Instant span,
                                         ThreadLoop& threads) const;
  void Commit(shared_ptr<const SlabSnapshot> snapshot, const Function& levelset);
  /// Throws if the mesh has changed since the last update.
  const SlabSnapshot& CurrentSnapshot() const;

  bool IsCurrent() const override { return snapshot_ && snapshot_->GetCut().topology->IsCurrent(); }
  const SlabCut& Current() const override { return CurrentSnapshot().GetCut(); }
  void CheckMeshDeformation() const override;
  size_t Version() const override { return version_; }
  int Order() const override { return options_.order; }
  std::optional<Instant> Span() const override { return snapshot_->Span(); }
  bool IsDeformed(size_t element) const override { return snapshot_->IsDeformed(element); }
  const double* Monomials(size_t element, LocalHeap& heap) const override {
    return snapshot_->Monomials(element, Present().reference, 0, heap);
  }

  /// How far the true interface may lie from the discrete one at present, in units of an element's
  /// size.
  double InterfaceMargin(const Function& levelset, ThreadLoop& threads) const;

  /// A new function with the displacement at a reference time. The mesh may carry it.
  shared_ptr<GridFunction> Deformation(double reference);

 private:
  Options options_;
  int time_order_;
  size_t version_ = 0;
  shared_ptr<const SlabSnapshot> snapshot_;
  WeakList<GridFunction> deformations_;
};

}  // namespace ngscut
