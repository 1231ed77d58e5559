#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The flags that a space made from `space` has in common with it.
inline Flags InheritedFlags(const FESpace& space) {
  Flags flags;
  flags.SetFlag("order", space.GetOrder()).SetFlag("dim", space.GetDimension());
  return flags.SetFlag("complex", space.IsComplex()).SetFlag("dgjumps", space.UsesDGCoupling());
}

/// A space that has the shape functions of a background space on some of its elements.
class DerivedSpace : public FESpace {
 public:
  DerivedSpace(const shared_ptr<FESpace>& background, const Flags& flags)
      : FESpace(background->GetMeshAccess(), flags), background_(background) {
    needs_transform_vec = background->NeedsTransformVec();
  }

  const shared_ptr<FESpace>& Background() const { return background_; }

  void VTransformMR(ElementId element, SliceMatrix<> matrix, TRANSFORM_TYPE kind) const override {
    if (IsActive(element)) background_->VTransformMR(element, matrix, kind);
  }
  void VTransformMC(ElementId element, SliceMatrix<Complex> matrix,
                    TRANSFORM_TYPE kind) const override {
    if (IsActive(element)) background_->VTransformMC(element, matrix, kind);
  }
  void VTransformVR(ElementId element, SliceVector<> vector, TRANSFORM_TYPE kind) const override {
    if (IsActive(element)) background_->VTransformVR(element, vector, kind);
  }
  void VTransformVC(ElementId element, SliceVector<Complex> vector,
                    TRANSFORM_TYPE kind) const override {
    if (IsActive(element)) background_->VTransformVC(element, vector, kind);
  }

 protected:
  virtual bool IsActive(ElementId element) const = 0;

  shared_ptr<FESpace> background_;
};

}  // namespace ngscut
