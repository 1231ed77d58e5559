#include "compat/facet_integrator.hpp"

#include "integrands/facet_batches.hpp"

namespace ngscut {
namespace {

ElementPair Pair(const FiniteElement& own, const FiniteElement* other,
                 const std::vector<Operand>& operands, bool test) {
  const auto pick = [&](const FiniteElement* element) {
    if (element == nullptr || typeid(*element) != typeid(MixedFiniteElement)) return element;
    const auto* mixed = static_cast<const MixedFiniteElement*>(element);
    return test ? &mixed->FETest() : &mixed->FETrial();
  };
  const size_t block = operands.empty() ? 1 : operands[0].Operator().BlockDim();
  return {{{pick(&own), 0}, {pick(other), block * pick(&own)->GetNDof()}}};
}

}  // namespace

template <class Add>
void FacetIntegrator::ForBatches(const Site& site, LocalHeap& heap, const Add& add) const {
  if (!site.map.BelongsToMesh(measure_.geometry->Mesh().get()))
    throw InputError("the form's space and the level set are on different meshes");
  RefuseRules(userdefined_intrules);
  const LocalSpaces spaces{.trial = Pair(site.own, site.other, integrand_->Trials(), false),
                           .test = Pair(site.own, site.other, integrand_->Tests(), true)};
  std::array<FacetSide, 2> sides{{{.element = site.map.GetElementNr(), .local = site.local}}};
  if (measure_.SelectsFacets()) sides[1] = measure_.geometry->Current().topology->Across(sides[0]);
  ForFacetBatches(measure_, *integrand_, sides, spaces, heap, add);
}

template <class Scalar>
void FacetIntegrator::Assemble(const Site& site, FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  matrix = 0.0;
  ForBatches(site, heap, [&](const Batch& batch, const LocalSpaces& spaces) {
    integrand_->AddMatrix(batch, spaces, matrix, heap);
  });
}

void FacetIntegrator::Linearize(const Site& site, FlatVector<> state, FlatMatrix<> matrix,
                                LocalHeap& heap) const {
  matrix = 0.0;
  ForBatches(site, heap, [&](const Batch& batch, const LocalSpaces& spaces) {
    integrand_->AddLinearization(batch, spaces, state, matrix, heap);
  });
}

template <class Scalar>
void FacetIntegrator::Apply(const Site& site, FlatVector<Scalar> state, FlatVector<Scalar> residual,
                            LocalHeap& heap) const {
  residual = 0.0;
  ForBatches(site, heap, [&](const Batch& batch, const LocalSpaces& spaces) {
    integrand_->AddResidual(batch, spaces, state, residual, heap);
  });
}

template void FacetIntegrator::Assemble(const Site&, FlatMatrix<>, LocalHeap&) const;
template void FacetIntegrator::Assemble(const Site&, FlatMatrix<Complex>, LocalHeap&) const;
template void FacetIntegrator::Apply(const Site&, FlatVector<>, FlatVector<>, LocalHeap&) const;
template void FacetIntegrator::Apply(const Site&, FlatVector<Complex>, FlatVector<Complex>,
                                     LocalHeap&) const;

}  // namespace ngscut
