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

 private:
  shared_ptr<ActiveSpace> negative_;
};

/// Whether all factors of a space hold ghosts, and the space shares them among the ranks.
bool HasOverlap(const FESpace& space);

}  // namespace ngscut
