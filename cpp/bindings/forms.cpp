#include "bindings/bindings.hpp"
#include "forms/integral.hpp"
#include "integrands/ghost_penalty.hpp"
#include "integrands/nitsche.hpp"

namespace ngscut {
namespace {

using Function = shared_ptr<CoefficientFunction>;

shared_ptr<BilinearForm> FindForm(const Integrator& integrator) {
  for (const auto& form : LiveObjects<BilinearForm>())
    if (form->NumIntegrators() > 0 && form->Integrators().Last().get() == &integrator) return form;
  return nullptr;
}

CutSymbol MakeCutSymbol(const shared_ptr<CutMesh>& geometry, Measure::Set set, int part,
                        Measure::Facets facets, std::optional<int> order, int bonus_order,
                        const shared_ptr<BitArray>& regions,
                        const shared_ptr<BitArray>& selection) {
  const Measure measure{.geometry = geometry,
                        .set = set,
                        .part = static_cast<Part>(part),
                        .facets = facets,
                        .order = order,
                        .bonus_order = bonus_order,
                        .regions = regions ? std::optional(*regions) : std::nullopt,
                        .selection = selection,
                        .python = {.poll = PollSignals, .find_form = FindForm}};
  measure.CheckSelection();
  return CutSymbol(measure);
}

template <class Fast, class... Arguments>
shared_ptr<SumOfIntegrals> FastIntegral(const Function& expression, const CutSymbol& symbol,
                                        const Arguments&... arguments) {
  return std::make_shared<SumOfIntegrals>(std::make_shared<CutIntegral>(
      expression, symbol, std::make_shared<Fast>(expression, arguments...)));
}

}  // namespace

void BindForms(py::module_& module) {
  py::enum_<Measure::Set>(module, "MeasureSet")
      .value("part", Measure::Set::Part)
      .value("elements", Measure::Set::Elements)
      .value("boundary", Measure::Set::Boundary)
      .value("patches", Measure::Set::Patches);
  py::enum_<Measure::Facets>(module, "MeasureFacets")
      .value("none", Measure::Facets::None)
      .value("skeleton", Measure::Facets::Skeleton)
      .value("element_boundary", Measure::Facets::ElementBoundary);
  py::class_<CutSymbol, DifferentialSymbol>(module, "Symbol").def(py::init(&MakeCutSymbol));

  using Proxy = shared_ptr<ProxyFunction>;
  module.def("nitsche_integral", &FastIntegral<NitscheIntegrand, std::vector<Proxy>, Function>);
  module.def("ghost_penalty_integral", &FastIntegral<GhostPenaltyIntegrand, Proxy, Function>);
}

}  // namespace ngscut
