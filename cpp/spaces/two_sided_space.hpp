#pragma once

#include "spaces/active_space.hpp"
#include "spaces/ghost_dofs.hpp"

namespace ngscut {

/// The product of the negative and the positive ActiveSpace of one background space.
class TwoSidedSpace final : public OverlapProduct {
 public:
  TwoSidedSpace(const shared_ptr<ActiveSpace>& negative, const shared_ptr<ActiveSpace>& positive);

  std::string GetClassName() const override;
  void FinalizeUpdate() override;
  /// A pair, as for any product, although its GridFunctions have one value at a point.
  ProxyNode MakeProxyFunction(bool test, const ProxyWrapper& wrap) const override;

 private:
  shared_ptr<ActiveSpace> negative_;
};

/// Whether a space has a trial function for each of its factors, unlike `VectorH1`.
bool IsPlainProduct(const FESpace& space);

/// Whether all factors of a space hold ghosts, and the space shares them among the ranks.
bool HasOverlap(const FESpace& space);

}  // namespace ngscut
