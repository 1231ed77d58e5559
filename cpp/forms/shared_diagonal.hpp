#pragma once

#include <specialelementgroup.hpp>

#include "base/common.hpp"

namespace ngscut {

/// Reserves a diagonal entry for each unknown that a rank shares with others. Such an unknown may
/// be on no active element of this rank, but NGSolve's preconditioners read its diagonal.
class SharedDiagonal final : public SpecialElementGroup {
 public:
  explicit SharedDiagonal(shared_ptr<FESpace> space) : space_(std::move(space)) {}

  int GetNElements() override { return static_cast<int>(space_->GetNDof()); }

  void GetDofNrs(std::function<void(int, FlatArray<DofId>)> visit) override {
    for (DofId dof = 0; dof < GetNElements(); dof++)
      if (space_->GetParallelDofs()->GetDistantProcs(dof).Size() > 0) visit(dof, {1, &dof});
  }

  using SpecialElementGroup::Assemble;
  void Assemble(std::function<void(FlatArray<DofId>, FlatArray<DofId>, FlatMatrix<>, ElementId,
                                   LocalHeap&)> /*add*/,
                LocalHeap& /*heap*/) override {}

 private:
  shared_ptr<FESpace> space_;
};

}  // namespace ngscut
