#pragma once

#include "base/common.hpp"

#include <compressedfespace.hpp>

namespace ngscut {

/// A space without the unknowns that no active element has; it vanishes on all other elements.
class RestrictedSpace final : public CompressedFESpace {
 public:
  RestrictedSpace(const shared_ptr<FESpace>& background, shared_ptr<BitArray> elements);

  /// Null for all elements. A change takes effect at the next `Update`.
  shared_ptr<BitArray> active_elements;

  std::string GetClassName() const override { return "Restrict(" + space->GetClassName() + ")"; }
  void Update() override;
  /// `Update` has done that already.
  void FinalizeUpdate() override {}

  using CompressedFESpace::GetDofNrs;
  FiniteElement& GetFE(ElementId element, Allocator& heap) const override;
  void GetDofNrs(ElementId element, Array<DofId>& dofs) const override;

 private:
  bool IsInactive(ElementId element) const;

  BitArray active_;
  /// The state of the mesh at which the space last fell behind it.
  size_t refined_ = ma->GetTimeStamp();
  bool has_empty_element_;
};

}  // namespace ngscut
