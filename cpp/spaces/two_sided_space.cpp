#include "spaces/two_sided_space.hpp"

namespace ngscut {

TwoSidedSpace::TwoSidedSpace(const shared_ptr<ActiveSpace>& negative,
                             const shared_ptr<ActiveSpace>& positive)
    : OverlapProduct(negative->GetMeshAccess(), {negative, positive},
                     InheritedFlags(*negative).SetFlag("autoupdate", negative->DoesAutoUpdate())),
      negative_(negative) {
  do_subspace_update = false;
  prol = nullptr;
}

std::string TwoSidedSpace::GetClassName() const { return spaces[0]->GetClassName(); }

void TwoSidedSpace::FinalizeUpdate() {
  UpdateFreeDofs();
  UpdateParallelDofs();
  element_coloring[VOL] = negative_->Colouring([](int) { return true; });
  for (const VorB vb : {BND, BBND, BBBND})
    element_coloring[vb] = Table<int>(negative_->Background()->ElementColoring(vb));
  facet_coloring = Table<int>();
  level_updated = ma->GetNLevels();
  updateSignal.Emit();
}

bool HasOverlap(const FESpace& space) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) return active->HasOverlap();
  const auto* product = dynamic_cast<const OverlapProduct*>(&space);
  return product != nullptr &&
         std::ranges::all_of(std::span(product->Spaces().Data(), product->Spaces().Size()),
                             [](const auto& factor) { return HasOverlap(*factor); });
}

}  // namespace ngscut
