#include "forms/shared_loads.hpp"

#include "forms/integrators.hpp"
#include "integrands/remote_operands.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

std::vector<CutLinearIntegrator*> CrossingTerms(const LinearForm& form) {
  std::vector<CutLinearIntegrator*> terms;
  for (const auto& integrator : form.Integrators())
    if (auto* term = dynamic_cast<CutLinearIntegrator*>(integrator.get());
        term != nullptr && term->CrossesRanks())
      terms.push_back(term);
  return terms;
}

/// What belongs to `v.Other()` goes to the rank across.
template <class Scalar>
void AddSharedFacets(LinearForm& form, const CutLinearIntegrator& term, LocalHeap& heap) {
  const FESpace& space = *form.GetFESpace();
  const Topology& topology = *term.GetMeasure().Check().topology;
  const RemoteOperands remote(term.GetMeasure(), term.GetIntegrand(), {&space, &space}, heap);
  const auto element_at = [&](int facet) {
    return ElementId(VOL, topology.Sides(facet)[0].element);
  };
  Array<DofId> dofs;
  const auto size_at = [&](int facet) {
    space.GetDofNrs(element_at(facet), dofs);
    return dofs.Size() * space.GetDimension();
  };

  std::map<int, size_t> sizes;
  topology.GetCommunicator().Swap(
      [&](int facet, Message& message) {
        if (topology.IsShared(facet)) message = {static_cast<double>(size_at(facet))};
      },
      [&](int facet, std::span<const double> size) {
        sizes[facet] = static_cast<size_t>(size[0]);
      });

  std::map<int, Message> across;
  for (const int facet : remote.Facets().Own()) {
    const HeapReset reset(heap);
    const size_t own = size_at(facet);
    FlatVector<Scalar> both(own + sizes[facet], heap);
    both = 0.0;
    const LocalSpaces spaces{.test = {{{&space.GetFE(element_at(facet), heap)}, {nullptr, own}}}};
    remote.ForBatches(
        term.GetMeasure(), facet, spaces, heap, [&](const Batch& batch, const LocalSpaces& local) {
          term.GetIntegrand()->AddResidual<Scalar>(batch, local, {0, nullptr}, both, heap);
        });
    space.TransformVec(element_at(facet), both.Range(own), TRANSFORM_RHS);
    form.AddElementVector(dofs, both.Range(own));
    Append(FlatMatrix<Scalar>(1, sizes[facet], both.Data() + own), across[facet]);
  }
  topology.GetCommunicator().SwapWhere(
      [&](int facet) { return topology.IsShared(facet); },
      [&](int facet, Message& message) { message = across[facet]; },
      [&](int facet, std::span<const double> message) {
        if (message.empty()) return;
        const HeapReset reset(heap);
        const FlatMatrix<Scalar> values(1, size_at(facet), heap);
        const double* next = message.data();
        Take(next, values);
        form.AddElementVector(dofs, values.AsVector());
      });
}

}  // namespace

bool CrossesRanks(const LinearForm& form) { return !CrossingTerms(form).empty(); }

void AssembleAcrossRanks(LinearForm& form) {
  const std::vector<CutLinearIntegrator*> terms = CrossingTerms(form);
  const auto announce = [&](bool is_completed) {
    for (CutLinearIntegrator* term : terms) term->is_completed = is_completed;
  };
  ThreadLoop threads;
  RunCollectively(*form.GetMeshAccess(), [&] {
    // The first use of a measure may be collective.
    for (const CutLinearIntegrator* term : terms) Quadrature(term->GetMeasure(), false);
    announce(true);
    try {
      form.Assemble(threads.Heap());
    } catch (...) {
      announce(false);
      throw;
    }
    announce(false);
    for (const CutLinearIntegrator* term : terms)
      (form.GetFESpace()->IsComplex() ? AddSharedFacets<Complex>
                                      : AddSharedFacets<double>)(form, *term, threads.Heap());
  });
}

}  // namespace ngscut
