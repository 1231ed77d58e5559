#include "forms/integral.hpp"

#include <numeric>

#include "fields/relocated.hpp"
#include "forms/domain_factor.hpp"
#include "forms/energy_guard.hpp"
#include "forms/facet_coupling.hpp"
#include "forms/integrators.hpp"
#include "parallel/thread_loop.hpp"
#include "spaces/enrolment.hpp"
#include "spaces/foreign_functions.hpp"

namespace ngscut {

MeasureSymbol::MeasureSymbol(const Measure& measure) : DifferentialSymbol(measure.VB()) {
  definedonelements = measure.selection;
}

shared_ptr<Integral> CutSymbol::MakeIntegral(shared_ptr<CoefficientFunction> expression) const {
  return std::make_shared<CutIntegral>(std::move(expression), *this);
}

CutIntegral::CutIntegral(shared_ptr<CoefficientFunction> expression, const CutSymbol& symbol,
                         shared_ptr<const Integrand> integrand)
    : Integral(std::move(expression), symbol),
      measure_(symbol.GetMeasure()),
      integrand_(std::move(integrand)) {
  EnrolFunctions(*cf, measure_.python.holds);
  // The measures of ngsxfem take every function to live on their own deformation.
  if (!measure_.prepare)
    if (auto placed = WithForeignFunctionsPlaced(cf, *measure_.geometry); placed != cf) {
      cf = std::move(placed);
      integrand_ = nullptr;
    }
  expression_ = measure_.VB() == BND ? WithDeformedVolumes(cf, measure_.geometry) : cf;
  const Contents contents = Inspect(*cf);
  if ((contents.normal || contents.tangent) && measure_.geometry->HasOnlyEdges())
    throw InputError("an edge has no normal, and its tangent no orientation");
  if (contents.normal && measure_.IsVolume())
    throw InputError("specialcf.normal is not defined inside elements; use geo.normal");
  if (contents.tangent && !measure_.HasWalls() &&
      (measure_.IsVolume() || measure_.geometry->Mesh()->GetDimension() == 3))
    throw InputError("specialcf.tangential is not defined on this measure; use geo.normal");
  if (contents.weingarten && measure_.set != Measure::Set::Boundary &&
      (measure_.IsVolume() || measure_.IsInterface()))
    throw InputError(
        "specialcf.Weingarten is not defined on this measure; use geo.curvature, or geo.Undeformed "
        "of the level set's Hessian");
  if (contents.neighbour && !measure_.HasNeighbours())
    throw InputError("Other() needs geo.dpatch, skeleton=True or element_boundary=True");
  if (measure_.rim != Measure::Rim::None && measure_.CrossesRanks(contents.neighbour))
    RequireOneRank(*measure_.geometry->Mesh(), "this derivative", "use threads instead of ranks");
  cf = WithDomainFactor(cf, measure_, measure_.geometry->GetInputs());
  if (contents.IsEnergy()) cf = GuardEnergy(cf);
}

Measure CutIntegral::CurrentMeasure() const {
  Measure measure = measure_;
  measure.selection = dx.definedonelements;
  return measure;
}

shared_ptr<Integral> CutIntegral::Within(const Marks& elements) const {
  const auto copy = std::make_shared<CutIntegral>(*this);
  const auto both = std::make_shared<BitArray>(*elements);
  measure_.Check();
  if (measure_.within) both->And(*measure_.within->elements);
  copy->measure_.within = {.elements = both, .version = measure_.geometry->Version()};
  if (const auto* own = dynamic_cast<const CutIntegral*>(linearization.get()))
    copy->linearization = own->Within(elements);
  return copy;
}

shared_ptr<Integral> CutIntegral::CreateSameIntegralType(
    shared_ptr<CoefficientFunction> expression) {
  return CutSymbol(CurrentMeasure()).MakeIntegral(std::move(expression));
}

shared_ptr<BilinearFormIntegrator> CutIntegral::MakeBilinearFormIntegrator() const {
  const Contents contents = Inspect(*cf);
  if (contents.test == nullptr && (contents.trial != nullptr || !IsZero(*expression_)))
    throw InputError("a term of a BilinearForm needs a test function");
  const auto integrand =
      integrand_ ? integrand_ : std::make_shared<Integrand>(expression_, measure_.VB());
  if (!integrand->CouplesElements() && !measure_.CrossesRanks(integrand->NeedsNeighbour()))
    return std::make_shared<CutBilinearIntegrator>(
        CurrentMeasure(), integrand,
        linearization ? linearization->MakeBilinearFormIntegrator() : nullptr);
  if (linearization) throw InputError("a term with Other() cannot take its own linearization");
  return std::make_shared<Coupling>(CurrentMeasure(), integrand);
}

shared_ptr<LinearFormIntegrator> CutIntegral::MakeLinearFormIntegrator() const {
  const Contents contents = Inspect(*cf);
  if (contents.trial != nullptr || (contents.test == nullptr && !IsZero(*expression_)))
    throw InputError("a term of a LinearForm needs a test function and no trial function");
  return std::make_shared<CutLinearIntegrator>(
      CurrentMeasure(), std::make_shared<Integrand>(expression_, measure_.VB()));
}

template <class Scalar>
Scalar CutIntegral::Sum(const MeshAccess& mesh, FlatVector<Scalar> element_wise) const {
  const Measure measure = CurrentMeasure();
  if (&mesh != measure.geometry->Mesh().get())
    throw InputError("Integrate got another mesh than that of the measure's geometry");
  const Contents contents = Inspect(*cf);
  if (contents.HasProxy()) throw InputError("Integrate takes no trial or test functions");
  const bool with_neighbours = contents.neighbour;
  const Quadrature quadrature(measure, with_neighbours);
  const size_t elements = mesh.GetNE(measure.VB());
  if (element_wise.Size() > 0 && element_wise.Size() < elements)
    throw InputError("element_wise has no room for the boundary elements; pass skeleton=True");

  const SimdSupport simd;
  const auto degree_of = [&](int element) {
    Degree degree = quadrature.DefaultDegree(element);
    degree.thin = false;
    return degree;
  };
  // `points(add)` calls `add` for some batches of the element.
  const auto sum_on = [&](int element, LocalHeap& heap, const auto& points) {
    SIMD<Scalar> sum = 0.0;
    points([&](const Batch& batch) {
      if (with_neighbours && batch.points.GetOtherMIR() == nullptr) return;
      const FlatMatrix<SIMD<Scalar>> values(1, batch.points.Size(), heap);
      Evaluate<Scalar>(*expression_, simd, batch.points, values, heap);
      for (const size_t q : Range(values.Width())) sum += batch.weights(q) * values(0, q);
    });
    if (element_wise.Size() > 0) element_wise(element) += HSum(sum);
    return HSum(sum);
  };

  // Partial sums over fixed ranges make the result independent of the number of threads.
  constexpr size_t kChunk = 256;
  std::vector<Scalar> sums((elements / kChunk) + 1);
  ThreadLoop threads(measure.python.poll);
  if (measure.CrossesRanks(with_neighbours))
    RunCollectively(mesh, [&] {
      const RemoteNeighbours remote(measure, expression_, degree_of, threads.Heap());
      for (const int facet : remote.Facets().Own())
        sums[0] +=
            sum_on(quadrature.GetTopology().Sides(facet)[0].element, threads.Heap(),
                   [&](const auto& add) { remote.Visit(quadrature, facet, threads.Heap(), add); });
    });
  threads.ForRanges("integrate", elements, kChunk, [&](IntRange range, LocalHeap& heap) {
    Scalar chunk = 0;
    for (const int element : range)
      if (quadrature.MayTouch(element))
        chunk += sum_on(element, heap, [&](const auto& add) {
          quadrature.OnElement(element, degree_of(element), heap, add);
        });
    sums[range.First() / kChunk] += chunk;
  });
  return std::accumulate(sums.begin(), sums.end(), Scalar(0));
}

double CutIntegral::Integrate(const MeshAccess& mesh, FlatVector<> element_wise) {
  return Sum(mesh, element_wise);
}

Complex CutIntegral::Integrate(const MeshAccess& mesh, FlatVector<Complex> element_wise) {
  return Sum(mesh, element_wise);
}

}  // namespace ngscut
