#pragma once

#include "base/common.hpp"

namespace ngscut {

using ProxyWrapper = std::function<shared_ptr<ProxyFunction>(shared_ptr<ProxyFunction>)>;

/// The flags that a space made from `space` has in common with it.
inline Flags InheritedFlags(const FESpace& space) {
  Flags flags;
  flags.SetFlag("order", space.GetOrder()).SetFlag("dim", space.GetDimension());
  return flags.SetFlag("complex", space.IsComplex()).SetFlag("dgjumps", space.UsesDGCoupling());
}

template <class Space>
shared_ptr<Space> SetUp(shared_ptr<Space> space) {
  space->Update();
  space->FinalizeUpdate();
  return space;
}

template <class Space, class... Arguments>
shared_ptr<Space> MakeSpace(const Arguments&... arguments) {
  return SetUp(std::make_shared<Space>(arguments...));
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

  // FESpace's own would do nothing.
  void SetOrder(ELEMENT_TYPE /*type*/, TORDER /*order*/) override { RefuseOrder(); }
  void SetOrder(NodeId /*node*/, int /*order*/) override { RefuseOrder(); }
  void SolveM(CoefficientFunction* /*density*/, BaseVector& /*vector*/, Region* /*region*/,
              LocalHeap& /*heap*/) const override {
    RefuseMass();
  }
  void ApplyM(CoefficientFunction* /*density*/, BaseVector& /*vector*/, Region* /*region*/,
              LocalHeap& /*heap*/) const override {
    RefuseMass();
  }

 protected:
  virtual bool IsActive(ElementId element) const = 0;

  shared_ptr<FESpace> background_;

 private:
  [[noreturn]] static void RefuseOrder() {
    throw InputError("SetOrder belongs to the background space; call it there, before cutting it");
  }
  [[noreturn]] static void RefuseMass() {
    throw InputError(
        "Mass, ApplyM and SolveM know no cut elements; assemble u * v * geo.dx(part) instead");
  }
};

}  // namespace ngscut
