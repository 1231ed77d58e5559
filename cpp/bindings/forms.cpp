#include "bindings/arrays.hpp"
#include "forms/integral.hpp"
#include "integrands/ghost_penalty.hpp"
#include "integrands/nitsche.hpp"
#include "measures/measure_points.hpp"

namespace ngscut {
namespace {

CutSymbol MakeCutSymbol(const shared_ptr<CutMesh>& geometry, Measure::Set set, int part,
                        Measure::Facets facets, std::optional<int> order, int bonus_order,
                        const shared_ptr<BitArray>& regions, const shared_ptr<BitArray>& selection,
                        const std::optional<Measure::InTime>& in_time) {
  const Measure measure{.geometry = geometry,
                        .set = set,
                        .part = static_cast<Part>(part),
                        .facets = facets,
                        .order = order,
                        .bonus_order = bonus_order,
                        .in_time = in_time,
                        .regions = regions ? std::optional(*regions) : std::nullopt,
                        .selection = selection,
                        .python = {.poll = PollSignals, .holds = PythonHolds}};
  measure.CheckSelection();
  return CutSymbol(measure);
}

CutSymbol AtBorders(const CutSymbol& symbol, Measure::Borders borders) {
  Measure measure = symbol.GetMeasure();
  measure.borders = borders;
  return CutSymbol(measure);
}

CutSymbol WhereNeeded(const CutSymbol& symbol, int order) {
  Measure measure = symbol.GetMeasure();
  measure.ties = std::make_shared<Ties>(order);
  return CutSymbol(measure);
}

py::tuple ListPoints(const CutSymbol& symbol) {
  const MeasurePoints rule = [&] {
    const py::gil_scoped_release release;
    return PointsOf(symbol.GetMeasure());
  }();
  const py::object normals =
      symbol.GetMeasure().HasNormals() ? py::object(ToArray(rule.normals)) : py::object(py::none());
  return py::make_tuple(ToArray(rule.points), ToArray(rule.weights), ToArray(rule.elements),
                        normals);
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
  py::enum_<Measure::Borders>(module, "MeasureBorders")
      .value("skip", Measure::Borders::Skip)
      .value("stranded", Measure::Borders::Stranded);
  py::class_<Measure::InTime>(module, "InTime")
      .def(py::init<std::optional<double>, std::optional<double>, std::optional<int>>(),
           py::arg("reference") = py::none(), py::arg("time") = py::none(),
           py::arg("order") = py::none());
  py::class_<CutSymbol, DifferentialSymbol>(module, "Symbol")
      .def(py::init(&MakeCutSymbol))
      .def("_at_borders", &AtBorders)
      .def("_where_needed", &WhereNeeded)
      .def("_list_points", &ListPoints)
      .def("_extrema", [](const CutSymbol& self, const CoefficientFunction& function) {
        return ExtremaOn(self.GetMeasure(), function);
      });

  module.attr("FULL_PENALTY") = kFullPenalty;

  using Proxy = shared_ptr<ProxyFunction>;
  module.def("nitsche_integral", &FastIntegral<NitscheIntegrand, std::vector<Proxy>, Function>);
  module.def("ghost_penalty_integral", &FastIntegral<GhostPenaltyIntegrand, Proxy, Function>);
}

}  // namespace ngscut
