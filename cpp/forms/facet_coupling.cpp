#include "forms/facet_coupling.hpp"

#include <ranges>

#include "forms/facet_element.hpp"
#include "forms/large_heap.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

Array<int> FacetsOf(const Measure& measure) {
  const Quadrature quadrature(measure, true);
  Array<int> facets;
  if (measure.set == Measure::Set::Patches && measure.borders != Measure::Borders::Stranded) {
    for (const int facet : measure.Check().PatchFacets(measure.part))
      if (quadrature.StrengthOf(facet) > 0) facets.Append(facet);
    return facets;
  }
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

bool IsBddc(const Preconditioner* preconditioner) {
  return dynamic_cast<const BASE_BDDCPreconditioner*>(preconditioner) != nullptr;
}

}  // namespace

Coupling::Coupling(const Coupling& term, const shared_ptr<BilinearForm>& form)
    : measure_(term.measure_),
      integrand_(term.integrand_),
      owner_(form),
      form_(form.get()),
      spaces_{form->GetTrialSpace().get(), form->GetTestSpace().get()} {
  term.CheckSettings();
  if (form->GetMeshAccess() != measure_.geometry->Mesh())
    throw InputError("the form's space and the measure's geometry are on different meshes");
  if (dynamic_pointer_cast<ComponentBilinearForm>(form))
    throw InputError(
        "a ghost penalty or another term with Other() cannot go into a.components; add it to the "
        "form itself, with the functions of the product space");
  if (form->GetFlags().GetDefineFlag("fp32"))
    throw InputError("fp32 cannot take a ghost penalty or another term with Other(); leave it out");
  if (form->GetFlags().GetDefineFlag("diagonal") && spaces_[0]->IsComplex())
    throw InputError("on a complex space, diagonal cannot take a term with Other(); leave it out");
  if (form->GetFlags().GetDefineFlag("ebe"))
    throw InputError(
        "ebe stores no matrices of facets, which a ghost penalty or another term with Other() "
        "needs; assemble a sparse matrix, or use nonassemble=True");
}

Coupling::Elements Coupling::MakeElements() {
  // Selections are applied during assembly, and may still be those from before a change.
  Measure unselected = measure_;
  unselected.selection = nullptr;
  unselected.within.reset();
  Elements elements;
  RunCollectively(*measure_.geometry->Mesh(), [&] {
    Array<int> facets = FacetsOf(unselected);
    SortInSpace(*unselected.Check().topology, facets);
    elements.resize(facets.Size());
    ThreadLoop threads;
    threads.ForEach("number facet unknowns", facets.Size(), [&](size_t i, LocalHeap& heap) {
      elements[i] = std::make_unique<FacetElement>(*this, facets[i], FacetElement::Remote{}, heap);
    });
    if (!measure_.CrossesRanks(integrand_->NeedsNeighbour())) return;
    // Between ranks this cannot wait for assembly, which refuses a restriction that is out of date.
    if (measure_.within && measure_.within->version == measure_.geometry->Version())
      unselected.within = measure_.within;
    remote_ = std::make_shared<RemoteOperands>(unselected, integrand_, spaces_, threads.Heap());
    std::ranges::move(SharedFacetElements(*this, remote_, threads.Heap()),
                      std::back_inserter(elements));
  });
  coupling_types_ = 0;
  for (const auto& element : elements)
    for (const int dof : element->TrialDofs())
      coupling_types_ |= spaces_[0]->GetDofCouplingType(dof);
  return elements;
}

void Coupling::Install(Elements elements) {
  const auto& existing = form_->GetSpecialElements();
  std::vector<size_t> places;
  bool is_same_graph = !form_->MixedSpaces() && !spaces_[0]->IsParallel();
  for (const size_t i : Range(existing))
    if (const auto* element = dynamic_cast<const CouplingElement*>(existing[i].get());
        element != nullptr && &element->Term() == this) {
      is_same_graph = is_same_graph && places.size() < elements.size() &&
                      element->TrialDofs() == elements[places.size()]->TrialDofs();
      places.push_back(i);
    }
  if (is_same_graph && places.size() == elements.size()) {
    // The form does not notice this, and so keeps its graph.
    for (const size_t i : Range(places.size())) existing[places[i]] = std::move(elements[i]);
  } else {
    for (const size_t place : places | std::views::reverse) form_->DeleteSpecialElement(place);
    for (auto& element : elements) form_->AddSpecialElement(std::move(element));
  }
  installed_ = elements.size();
  built_for_ = Fingerprint();
}

void Coupling::FetchNeighbours() {
  if (!remote_ || !remote_->Neighbours().HasFields()) return;
  RunCollectively(*measure_.geometry->Mesh(), [&] {
    CheckCurrent();
    remote_->Neighbours().Fetch(ThreadLoop().Heap());
  });
}

void Coupling::CheckSettings() const {
  RefuseRules(userdefined_intrules);
  if (definedon_element)
    throw InputError(
        "SetDefinedOnElements does not reach an integrator with Other(); pass definedonelements to "
        "the measure");
}

void Coupling::CheckElimination() const {
  if (form_->UsesEliminateInternal() && (coupling_types_ & CONDENSABLE_DOF) != 0)
    throw InputError(
        "condense=True cannot eliminate unknowns that a facet term couples to a neighbouring "
        "element; leave it out. It works with ghost penalties on a CutFESpace");
  if ((coupling_types_ & ~WIREBASKET_DOF) != 0 && HasBddc())
    throw InputError(
        "BDDC cannot eliminate unknowns that a facet term couples to a neighbouring element; use "
        "the preconditioner 'local' or 'direct'. It works with ghost penalties on a CutFESpace");
  for (const Preconditioner* preconditioner : FormInternals::Preconditioners(*form_))
    if (IsBddc(preconditioner) &&
        preconditioner->GetFlags().GetStringFlag("coarsetype", "").ends_with("amg"))
      throw InputError(
          "h1amg or hcurlamg as BDDC's coarsetype would invert the singular matrices of facet "
          "terms; leave coarsetype out, or use CutPreconditioner");
}

void Coupling::CheckCurrent() const {
  if (owner_.expired())
    throw InputError("a term with Other() must be added to a BilinearForm itself, with +=");
  measure_.geometry->Current();
  if (built_for_ != Fingerprint())
    throw InputError("the space has changed since its facet terms were set up; call geo.Update()");
  if (form_->GetSpecialElements().Size() < installed_)
    throw InputError(
        "DeleteSpecialElements has removed the form's terms with Other(); geo.Update() puts them "
        "back");
  if (form_->HasLowOrderBilinearForm())
    throw InputError(
        "multigrid and a.loform would lack the ghost penalty and other terms with Other(); use "
        "CutPreconditioner, or BDDC on a CutFESpace");
  CheckSettings();
  CheckElimination();
}

void Coupling::CheckCompleted() const {
  if (completions_ == 0)
    throw InputError(
        "this operation would skip the terms with Other(); use a.AssembleLinearization, or take "
        "a.mat.T after adding all terms");
}

Coupling::Completion::Completion(const BilinearForm& form) : terms_(CouplingsOf(form)) {
  for (Coupling* term : terms_) term->completions_++;
}

Coupling::Completion::~Completion() {
  for (Coupling* term : terms_) term->completions_--;
}

bool Coupling::HasBddc() const {
  return std::ranges::any_of(AsSpan(FormInternals::Preconditioners(*form_)), IsBddc);
}

template <class Scalar>
void Coupling::AddToBddc(const CouplingElement& element, FlatMatrix<Scalar> matrix,
                         LocalHeap& heap) const {
  // BDDC counts on a colouring, which special elements do not have.
  static std::mutex adding;
  const std::scoped_lock lock(adding);
  for (Preconditioner* preconditioner : FormInternals::Preconditioners(*form_))
    if (IsBddc(preconditioner))
      WithEnoughHeap(heap, [&](LocalHeap& room) {
        preconditioner->AddElementMatrix(element.TrialDofs(), matrix, ElementId(BND, 0), room);
      });
}

template void Coupling::AddToBddc(const CouplingElement&, FlatMatrix<>, LocalHeap&) const;
template void Coupling::AddToBddc(const CouplingElement&, FlatMatrix<Complex>, LocalHeap&) const;

std::vector<Coupling*> CouplingsOf(const BilinearForm& form) {
  std::vector<Coupling*> terms;
  for (const auto& integrator : form.Integrators())
    if (auto* term = dynamic_cast<Coupling*>(integrator.get());
        term != nullptr && term->BelongsTo(form))
      terms.push_back(term);
  return terms;
}

void FetchNeighbours(const BilinearForm& form) {
  for (Coupling* term : CouplingsOf(form)) term->FetchNeighbours();
}

size_t CouplingSerial(const BilinearForm& form) {
  const std::vector<Coupling*> terms = CouplingsOf(form);
  return terms.empty() ? 0 : terms[0]->Serial();
}

}  // namespace ngscut
