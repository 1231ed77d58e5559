#include "forms/reserved_entries.hpp"

#include "forms/facet_coupling.hpp"
#include "spaces/proxy_space.hpp"
#include "spaces/two_sided_space.hpp"

namespace ngscut {

void ReservedEntries::Update() {
  cliques_.clear();
  const FESpace& space = *form_.GetTrialSpace();
  AddFactors(space, {}, 0);
  if (!space.IsParallel()) return;
  for (DofId dof = 0; dof < space.GetNDof(); dof++)
    if (space.GetParallelDofs()->GetDistantProcs(dof).Size() > 0) cliques_.push_back({dof});
}

void ReservedEntries::GetDofNrs(std::function<void(int, FlatArray<DofId>)> visit) {
  for (const int i : Range(GetNElements())) visit(i, {cliques_[i].size(), cliques_[i].data()});
}

void ReservedEntries::AddFactors(const FESpace& space, const FactorPath& path, size_t first_dof) {
  if (IsPlainProduct(space)) {
    const auto& product = dynamic_cast<const CompoundFESpace&>(space);
    for (const int component : Range(static_cast<int>(product.GetNSpaces()))) {
      FactorPath longer = path;
      longer.push_back(component);
      AddFactors(*product[component], longer, first_dof + product.GetRange(component).First());
    }
  } else if (const auto inside = ActiveSpacesIn(space); !inside.empty()) {
    const bool declined = inside[0]->GetAggregation() != nullptr ||
                          inside[0]->Background()->GetFlags().GetDefineFlagX("dgjumps").IsFalse();
    if (declined || HasPenalty(*inside[0], path)) return;
    AddPatches(*inside[0], path);
    if (inside[0] == &space) AddSharedPatches(*inside[0], first_dof);
  }
}

/// Such a term has the entries already.
bool ReservedEntries::HasPenalty(const ActiveSpace& active, const FactorPath& path) const {
  return std::ranges::any_of(CouplingsOf(form_), [&](const Coupling* term) {
    const Measure& measure = term->GetMeasure();
    return measure.set == Measure::Set::Patches && measure.borders != Measure::Borders::Stranded &&
           measure.geometry == active.GetGeometry() && measure.part == active.GetPart() &&
           std::ranges::any_of(term->GetIntegrand().Trials(),
                               [&](const Operand& trial) { return PathOf(trial.Proxy()) == path; });
  });
}

void ReservedEntries::AddPatches(const ActiveSpace& active, const FactorPath& path) {
  const FESpace& space = *form_.GetTrialSpace();
  const Cut& cut = active.GetGeometry()->Current();
  const Array<int> facets = cut.PatchFacets(active.GetPart());
  const size_t first = cliques_.size();
  cliques_.resize(first + facets.Size());
  ParallelFor(facets.Size(), [&](size_t i) {
    ArrayMem<DofId, 256> dofs;
    for (const FacetSide side : cut.topology->Sides(facets[i])) {
      const ElementId element(VOL, side.element);
      space.GetDofNrs(element, dofs);
      for (const DofId dof : dofs.Range(LocalRange(space, path, element)))
        if (IsRegularDof(dof) && (space.GetDofCouplingType(dof) & VISIBLE_DOF) != 0)
          cliques_[first + i].push_back(dof);
    }
  });
}

void ReservedEntries::AddSharedPatches(const ActiveSpace& active, size_t first_dof) {
  const Topology& topology = *active.GetGeometry()->Current().topology;
  Array<DofId> dofs;
  for (const auto& [facet, across] : active.AcrossPatches()) {
    active.GetDofNrs(ElementId(VOL, topology.Sides(facet)[0].element), dofs);
    dofs.Append(across);
    std::vector<DofId>& clique = cliques_.emplace_back();
    for (const DofId dof : dofs)
      if (IsRegularDof(dof) && (active.GetDofCouplingType(dof) & VISIBLE_DOF) != 0)
        clique.push_back(static_cast<DofId>(first_dof) + dof);
  }
}

}  // namespace ngscut
