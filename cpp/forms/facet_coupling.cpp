#include "forms/facet_coupling.hpp"

#include "forms/facet_element.hpp"
#include "forms/remote_facet_element.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

Array<int> FacetsOf(const Measure& measure) {
  if (measure.set == Measure::Set::Patches) return measure.Check().PatchFacets(measure.part);
  const Quadrature quadrature(measure, true);
  Array<int> facets;
  for (int facet = 0; facet < measure.geometry->Mesh()->GetNFacets(); facet++) {
    const auto [a, b] = quadrature.GetTopology().Sides(facet);
    if (a && quadrature.GetTopology().FacetOf(a) == facet &&
        (quadrature.Includes(a) || (b && quadrature.Includes(b))))
      facets.Append(facet);
  }
  return facets;
}

/// Facets that follow each other then add to the same rows of the matrix.
void SortInSpace(const Topology& topology, FlatArray<int> facets) {
  const std::vector<unsigned>& keys = topology.InSpace().keys;
  std::vector<std::pair<unsigned, int>> placed;
  for (const int facet : facets)
    placed.emplace_back(keys[topology.Vertices(topology.Sides(facet)[0].element)[0]], facet);
  std::ranges::sort(placed);
  for (const size_t i : Range(facets)) facets[i] = placed[i].second;
}

/// Adding and removing an element is the only way to tell a form that its graph is out of date.
class NoCoupling final : public SpecialElement {
  void GetDofNrs(Array<int>& dofs) const override { dofs.SetSize0(); }
};

}  // namespace

bool Coupling::SkeletonForm() const {
  if (form_ != nullptr) return false;
  const shared_ptr<BilinearForm> form = measure_.python.find_form(*this);
  if (!form) return false;
  if (form->GetMeshAccess() != measure_.geometry->Mesh())
    throw InputError("the form's space and the measure's geometry are on different meshes");
  if (form->UsesEliminateInternal())
    throw InputError(
        "condense=True cannot eliminate unknowns that a ghost penalty or another facet term "
        "couples to a neighbouring element; leave it out");
  form_ = form.get();
  spaces_ = {form->GetTrialSpace().get(), form->GetTestSpace().get()};
  Rebuild();
  return false;
}

void Coupling::Rebuild() const {
  if (form_ == nullptr) return;
  const auto& existing = form_->GetSpecialElements();
  for (size_t i = existing.Size(); i-- > 0;)
    if (const auto* element = dynamic_cast<const CouplingElement*>(existing[i].get());
        element != nullptr && &element->Term() == this)
      form_->DeleteSpecialElement(i);

  // The selection is applied during assembly, and may still be one for the mesh before a change.
  Measure unselected = measure_;
  unselected.selection = nullptr;
  Array<int> facets = FacetsOf(unselected);
  const Topology& topology = *unselected.Check().topology;
  SortInSpace(topology, facets);
  std::vector<std::unique_ptr<FacetElement>> elements(facets.Size());
  ThreadLoop().ForEach("number facet unknowns", facets.Size(), [&](size_t i, LocalHeap& heap) {
    elements[i] = std::make_unique<FacetElement>(*this, *form_, facets[i], heap);
  });
  for (auto& element : elements) form_->AddSpecialElement(std::move(element));
  if (topology.GetCommunicator().HasSharedFacets())
    RunCollectively(*measure_.geometry->Mesh(), [&] {
      for (auto& element : MakeRemoteFacetElements(*this, *form_->GetTrialSpace()))
        form_->AddSpecialElement(std::move(element));
    });
  built_for_ = Fingerprint();
}

void Coupling::CheckCurrent() const {
  if (form_ == nullptr)
    throw InputError("a term with Other() must be added to a BilinearForm itself, with +=");
  measure_.geometry->Current();
  if (built_for_ != Fingerprint())
    throw InputError("the space has changed since its facet terms were set up; call geo.Update()");
}

double CouplingElement::Energy(FlatVector<> state, LocalHeap& heap) const {
  const HeapReset reset(heap);
  const FlatVector<> residual(state.Size(), heap);
  Apply(state, residual, heap);
  return 0.5 * InnerProduct(state, residual);
}

size_t CouplingSerial(const BilinearForm& form) {
  for (const auto& integrator : form.Integrators())
    if (const auto* coupling = dynamic_cast<const Coupling*>(integrator.get()))
      return coupling->Serial();
  return 0;
}

void RefreshForm(BilinearForm& form, const CutMesh& geometry, bool spaces_changed) {
  bool outdated = spaces_changed;
  for (const auto& integrator : form.Integrators()) {
    const auto* coupling = dynamic_cast<const Coupling*>(integrator.get());
    if (coupling == nullptr || coupling->GetMeasure().geometry.get() != &geometry) continue;
    coupling->Rebuild();
    outdated = true;
  }
  if (!outdated) return;
  form.AddSpecialElement(std::make_unique<NoCoupling>());
  form.DeleteSpecialElement(form.GetSpecialElements().Size() - 1);
}

}  // namespace ngscut
