#include "spaces/two_sided_space.hpp"

#include "spaces/sided_operator.hpp"

namespace ngscut {

TwoSidedSpace::TwoSidedSpace(const shared_ptr<ActiveSpace>& negative,
                             const shared_ptr<ActiveSpace>& positive)
    : OverlapProduct(negative->GetMeshAccess(), {negative, positive},
                     InheritedFlags(*negative).SetFlag("autoupdate", negative->DoesAutoUpdate())),
      negative_(negative) {
  do_subspace_update = false;
  prol = nullptr;
  const auto sided = [&](const shared_ptr<DifferentialOperator>& base) {
    return base ? std::make_shared<SidedOperator>(base, negative->GetGeometry()) : nullptr;
  };
  for (const VorB vb : {VOL, BND}) {
    evaluator[vb] = sided(negative->GetEvaluator(vb));
    flux_evaluator[vb] = sided(negative->GetFluxEvaluator(vb));
  }
  const auto operators = negative->GetAdditionalEvaluators();
  for (const size_t i : Range(operators.Size()))
    additional_evaluators.Set(operators.GetName(i), sided(operators[i]));
}

ProxyNode TwoSidedSpace::MakeProxyFunction(bool test, const ProxyWrapper& wrap) const {
  // NGSolve makes a function for each factor only if the product has no evaluator.
  auto& own = const_cast<TwoSidedSpace&>(*this).evaluator[VOL];
  const auto hidden = std::exchange(own, nullptr);
  ProxyNode pair = CompoundFESpace::MakeProxyFunction(test, wrap);
  own = hidden;
  return pair;
}

std::string TwoSidedSpace::GetClassName() const { return spaces[0]->GetClassName(); }

void TwoSidedSpace::FinalizeUpdate() {
  if (negative_->GetAggregation() != nullptr) return OverlapProduct::FinalizeUpdate();
  UpdateFreeDofs();
  UpdateParallelDofs();
  element_coloring[VOL] = negative_->Colouring([](int) { return true; });
  for (const VorB vb : {BND, BBND, BBBND})
    element_coloring[vb] = Table<int>(negative_->Background()->ElementColoring(vb));
  facet_coloring = Table<int>();
  level_updated = ma->GetNLevels();
  updateSignal.Emit();
}

bool IsPlainProduct(const FESpace& space) {
  return dynamic_cast<const CompoundFESpace*>(&space) != nullptr &&
         (!space.GetEvaluator() || dynamic_cast<const TwoSidedSpace*>(&space) != nullptr);
}

bool HasOverlap(const FESpace& space) {
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space)) return active->HasOverlap();
  const auto* product = dynamic_cast<const OverlapProduct*>(&space);
  return product != nullptr &&
         std::ranges::all_of(std::span(product->Spaces().Data(), product->Spaces().Size()),
                             [](const auto& factor) { return HasOverlap(*factor); });
}

}  // namespace ngscut
