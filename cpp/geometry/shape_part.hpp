#pragma once

#include "geometry/geometry.hpp"

namespace ngscut {

/// A geometry as another combination of its leaves divides it, or with only some of its faces.
/// `Geometry::PartFor` makes these.
class ShapePart final : public CutMesh {
 public:
  /// `whole` is the one without the choice of faces; null if that is this.
  ShapePart(shared_ptr<const Geometry> root, CutChoice choice, shared_ptr<const CutMesh> whole)
      : CutMesh(root->Mesh()),
        root_(std::move(root)),
        choice_(std::move(choice)),
        whole_(std::move(whole)) {}

  const shared_ptr<const Geometry>& GetGeometry() const { return root_; }
  const CutChoice& Choice() const { return choice_; }

  const CutMesh& Root() const override { return *root_; }
  const Cut& CutWith(const CutMesh& root) const override {
    return CutIn(*dynamic_cast<const Geometry&>(root).CurrentSnapshot());
  }
  const CutMesh& WithAllFaces() const override { return whole_ ? *whole_ : *this; }
  bool HasOnlyEdges() const override { return choice_.faces.meeting.has_value(); }
  bool HasOnlyRims() const override { return choice_.faces.rims; }

  const Cut& CutIn(const Snapshot& snapshot) const {
    if (!snapshot.IsPlain()) return snapshot.shape_cuts->Get(choice_);
    if (!choice_.inside.empty()) ThrowForeignLeaf();
    throw InputError(
        "a plain level set has no named faces and no edges; make the geometry from a Shape");
  }

  bool IsCurrent() const override { return root_->IsCurrent(); }
  const Cut& Current() const override {
    const Snapshot& snapshot = *root_->CurrentSnapshot();
    if (version_ != Version()) {
      cut_ = &CutIn(snapshot);
      version_ = Version();
    }
    return *cut_;
  }
  void CheckMeshDeformation() const override { root_->CheckMeshDeformation(); }
  size_t Version() const override { return root_->Version(); }
  int Order() const override { return root_->Order(); }
  bool IsDeformed(size_t element) const override { return root_->IsDeformed(element); }
  const double* Monomials(size_t element, LocalHeap& heap) const override {
    return root_->Monomials(element, heap);
  }

 private:
  shared_ptr<const Geometry> root_;
  CutChoice choice_;
  shared_ptr<const CutMesh> whole_;
  /// The cut at this version of the root.
  mutable std::atomic<const Cut*> cut_ = nullptr;
  mutable std::atomic<size_t> version_ = 0;
};

}  // namespace ngscut
