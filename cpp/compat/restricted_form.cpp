#include "compat/restricted_form.hpp"

#include "mesh/markers.hpp"

namespace ngscut {
namespace {

/// One or two elements whose unknowns all couple.
using Clique = ArrayMem<ElementId, 2>;

bool HasIntegrator(const BilinearForm& form, const auto& wanted) {
  const auto& integrators = form.Integrators();
  return std::any_of(integrators.Data(), integrators.Data() + integrators.Size(), wanted);
}

void AddFacets(const MeshAccess& mesh, const BitArray* selection, std::vector<Clique>& cliques) {
  Array<int> elements;
  for (int facet = 0; facet < mesh.GetNFacets(); facet++) {
    if (selection != nullptr && !selection->Test(facet)) continue;
    Clique& clique = cliques.emplace_back();
    mesh.GetFacetElements(facet, elements);
    for (const int element : elements) clique.Append(ElementId(VOL, element));
    if (const int twin = mesh.GetPeriodicFacet(facet); twin > facet && elements.Size() == 1) {
      mesh.GetFacetElements(twin, elements);
      if (elements.Size() > 0) clique.Append(ElementId(VOL, elements[0]));
    }
  }
}

/// Some facets and all those of the form's facet terms; null for all.
shared_ptr<BitArray> WithFacetTerms(const BilinearForm& form, const BitArray& facets) {
  auto all = std::make_shared<BitArray>(facets);
  for (const auto& term : form.Integrators()) {
    if (!term->SkeletonForm() || term->VB() != VOL) continue;
    const shared_ptr<BitArray> own = term->GetDefinedOnElements();
    if (!own || own->Size() != facets.Size() || term->GetDGFormulation().element_boundary)
      return nullptr;
    all->Or(*own);
  }
  return all;
}

std::vector<Clique> Cliques(const BilinearForm& form, const Restriction& restriction) {
  const MeshAccess& mesh = *form.GetMeshAccess();
  const auto& [elements, facets] = restriction;
  if (elements) CheckMarks("element_restriction", *elements, mesh.GetNE(), "elements");
  if (facets) CheckMarks("facet_restriction", *facets, mesh.GetNFacets(), "facets");
  std::vector<Clique> cliques;
  for (const VorB vb : {VOL, BND, BBND}) {
    if (vb != VOL && !HasIntegrator(form, [&](const auto& term) { return term->VB() == vb; }))
      continue;
    for (const size_t nr : Range(mesh.GetNE(vb)))
      if (vb != VOL || !elements || elements->Test(nr))
        cliques.emplace_back().Append(ElementId(vb, nr));
  }
  // In ngsxfem the facet restriction counts only together with an element restriction.
  const shared_ptr<BitArray> coupled = facets && !elements ? WithFacetTerms(form, *facets) : facets;
  if (form.GetTrialSpace()->UsesDGCoupling() || form.GetTestSpace()->UsesDGCoupling() ||
      (facets && HasIntegrator(form, [](const auto& term) { return term->SkeletonForm(); })))
    AddFacets(mesh, coupled.get(), cliques);
  return cliques;
}

Table<int> DofTable(const BilinearForm& form, const std::vector<Clique>& cliques, bool test) {
  const FESpace& space = test ? *form.GetTestSpace() : *form.GetTrialSpace();
  const COUPLING_TYPE kept = form.UsesEliminateInternal()
                                 ? EXTERNAL_DOF
                                 : (form.UsesEliminateHidden() ? VISIBLE_DOF : ANY_DOF);
  const auto& special = form.GetSpecialElements();
  TableCreator<int> creator(cliques.size() + special.Size());
  for (; !creator.Done(); creator++)
    ParallelForRange(cliques.size() + special.Size(), [&](IntRange range) {
      Array<DofId> dofs;
      Array<DofId> own;
      for (const size_t i : range) {
        dofs.SetSize0();
        if (i >= cliques.size()) {
          const SpecialElement& element = *special[i - cliques.size()];
          test ? element.GetDofNrs2(dofs) : element.GetDofNrs(dofs);
        } else {
          for (const ElementId element : cliques[i]) {
            if (!space.DefinedOn(element)) continue;
            if (kept != ANY_DOF && cliques[i].Size() == 1)
              space.GetDofNrs(element, own, kept);
            else
              space.GetDofNrs(element, own);
            dofs.Append(own);
          }
        }
        std::sort(dofs.Data(), dofs.Data() + dofs.Size());
        for (const size_t j : Range(dofs))
          if (IsRegularDof(dofs[j]) && (j == 0 || dofs[j] != dofs[j - 1])) creator.Add(i, dofs[j]);
      }
    });
  return creator.MoveTable();
}

}  // namespace

MatrixGraph RestrictedGraph(const BilinearForm& form, const Restriction& restriction) {
  const std::vector<Clique> cliques = Cliques(form, restriction);
  const Table<int> columns = DofTable(form, cliques, false);
  const Table<int> rows = form.MixedSpaces() ? DofTable(form, cliques, true) : Table<int>();
  MatrixGraph graph(form.GetTestSpace()->GetNDof(), form.GetTrialSpace()->GetNDof(),
                    form.MixedSpaces() ? rows : columns, columns, false);
  graph.FindSameNZE();
  return graph;
}

}  // namespace ngscut
