#include "compat/deferred_measure.hpp"

#include "compat/facet_integrator.hpp"
#include "forms/domain_factor.hpp"
#include "forms/energy_guard.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

/// Hands the selection to NGSolve, which then leaves the other elements out of the matrix graph
/// and lets `SetDefinedOnElements` replace it.
template <class Make>
auto SelectThroughNGSolve(Measure measure, const Make& make) {
  const Measure selecting = measure;
  measure.selection = nullptr;
  measure.prepare = [selecting](ElementId element) {
    selecting.CheckSelection();
    selecting.prepare(element);
  };
  auto integrator = make(measure);
  integrator->SetDefinedOnElements(selecting.selection);
  if (measure.regions) integrator->SetDefinedOn(*measure.regions);
  return integrator;
}

bool SelectsOwnElements(const Measure& measure) {
  return !measure.SelectsFacets() && (measure.set != Measure::Set::Boundary || measure.VB() != VOL);
}

class DeferredIntegral final : public Integral, public CutTerm {
 public:
  DeferredIntegral(const Function& expression, const DeferredSymbol& symbol)
      : Integral(expression, symbol), deferred_(symbol.GetMeasure()), expression_(expression) {
    deferred_.scale = 1;
    cf = WithDomainFactor(cf, deferred_.measure, deferred_.inputs);
    if (Inspect(*cf).IsEnergy()) cf = GuardEnergy(cf);
  }

  double Integrate(const MeshAccess& mesh, FlatVector<> element_wise) override {
    return Core(MeasureOn(mesh))->Integrate(mesh, element_wise);
  }
  Complex Integrate(const MeshAccess& mesh, FlatVector<Complex> element_wise) override {
    return Core(MeasureOn(mesh))->Integrate(mesh, element_wise);
  }

  shared_ptr<BilinearFormIntegrator> MakeBilinearFormIntegrator() const override {
    if (!Inspect(*cf).HasProxy() && IsZero(*expression_))
      return Integral(ZeroCF({}), DifferentialSymbol(VOL)).MakeBilinearFormIntegrator();
    const Measure measure = MeasureOfForm();
    const auto make = [&](const Measure& plain) -> shared_ptr<BilinearFormIntegrator> {
      const shared_ptr<Integral> core = Core(plain);
      if (!plain.HasNeighbours()) return core->MakeBilinearFormIntegrator();
      const auto integrand = std::make_shared<Integrand>(expression_, VOL);
      if (!plain.SelectsFacets() && !integrand->CouplesElements())
        return core->MakeBilinearFormIntegrator();
      if (linearization) throw InputError("a facet term cannot take its own linearization");
      return std::make_shared<FacetIntegrator>(plain, integrand);
    };
    return measure.HasNeighbours() || SelectsOwnElements(measure)
               ? SelectThroughNGSolve(measure, make)
               : make(measure);
  }

  shared_ptr<LinearFormIntegrator> MakeLinearFormIntegrator() const override {
    if (!Inspect(*cf).HasProxy() && IsZero(*expression_))
      return Integral(ZeroCF({}), DifferentialSymbol(VOL)).MakeLinearFormIntegrator();
    const Measure measure = MeasureOfForm();
    const auto make = [&](const Measure& plain) { return Core(plain)->MakeLinearFormIntegrator(); };
    return SelectsOwnElements(measure) && !Inspect(*cf).neighbour
               ? SelectThroughNGSolve(measure, make)
               : make(measure);
  }

  shared_ptr<Integral> CreateSameIntegralType(Function expression) override {
    return DeferredSymbol(CurrentMeasure()).MakeIntegral(std::move(expression));
  }

 private:
  DeferredMeasure CurrentMeasure() const {
    DeferredMeasure deferred = deferred_;
    deferred.measure.selection = dx.definedonelements;
    return deferred;
  }

  Measure MeasureOn(const MeshAccess& mesh) const {
    return CurrentMeasure().On(const_pointer_cast<MeshAccess>(mesh.shared_from_this()));
  }

  Measure MeasureOfForm() const {
    const ProxyFunction* test = Inspect(*cf).test;
    if (test == nullptr) throw InputError("a term of a form needs a test function");
    return CurrentMeasure().On(test->GetFESpace()->GetMeshAccess());
  }

  shared_ptr<Integral> Core(const Measure& measure) const {
    shared_ptr<Integral> core = CutSymbol(measure).MakeIntegral(expression_);
    core->linearization = linearization;
    return core;
  }

  DeferredMeasure deferred_;
  /// Without the guards against `Variation` and `Diff`.
  Function expression_;
};

}  // namespace

Measure DeferredMeasure::On(const shared_ptr<MeshAccess>& mesh) const {
  const auto geometry = std::make_shared<const GridFunctionGeometry>(
      topology_of(mesh), levelset, deformation ? std::optional(deformation) : std::nullopt, domain);
  Measure result = measure;
  result.geometry = geometry;
  result.order = *order;
  result.prepare = [geometry](ElementId element) { geometry->Refresh(element); };
  const bool boundary = measure.set == Measure::Set::Boundary;
  const VorB vb = boundary ? measure.boundary : VOL;
  if (const auto* mask = definedon ? std::get_if<BitArray>(&*definedon) : nullptr)
    result.regions = *mask;
  else if (definedon || boundary)
    result.regions = Region(mesh, vb, definedon ? std::get<std::string>(*definedon) : ".*").Mask();
  result.boundary_by_facets = boundary && measure.facets == Measure::Facets::Skeleton &&
                              measure.selection && measure.selection->Size() == mesh->GetNFacets();
  if (measure.facets == Measure::Facets::ElementBoundary && measure.selection &&
      measure.selection->Size() == mesh->GetNFacets() && mesh->GetNFacets() != mesh->GetNE())
    result.facets = Measure::Facets::Skeleton;
  result.CheckSelection();
  return result;
}

shared_ptr<Integral> DeferredSymbol::MakeIntegral(Function expression) const {
  if (deferred_.scale != 1) expression = deferred_.scale * expression;
  return std::make_shared<DeferredIntegral>(expression, *this);
}

std::vector<MeshPoint> QuadraturePoints(const Measure& measure, int order) {
  const Quadrature quadrature(measure, false);
  MeshAccess* mesh = measure.geometry->Mesh().get();
  std::vector<MeshPoint> points;
  ThreadLoop threads;
  for (int element = 0; element < mesh->GetNE(measure.VB()); element++)
    quadrature.OnElement(element, {order, order}, threads.Heap(), [&](const Batch& batch) {
      for (const SimdPoint& point : batch.points.IR())
        for (int lane = 0; lane < kLanes; lane++)
          if (point.Weight()[lane] != 0)
            points.push_back(
                {point(0)[lane], point(1)[lane], point(2)[lane], mesh, measure.VB(), element});
    });
  return points;
}

}  // namespace ngscut
