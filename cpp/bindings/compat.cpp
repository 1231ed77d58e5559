#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"
#include "compat/cut_info.hpp"
#include "compat/deferred_measure.hpp"
#include "compat/functions.hpp"
#include "compat/markers.hpp"
#include "compat/normal_derivative.hpp"
#include "compat/patch_problems.hpp"
#include "levelset/sampler.hpp"
#include "measures/measure_points.hpp"
#include "update/transfer.hpp"

namespace ngscut {

void BindCompatSpaces(py::module_& module);

namespace {

using Mesh = shared_ptr<MeshAccess>;
using Field = shared_ptr<GridFunction>;

/// The mesh's Python object keeps the topology, so that it lives as long as the mesh does.
shared_ptr<SharedTopology> TopologyOf(const Mesh& mesh) {
  constexpr const char* kName = "_ngscut_topology";
  const py::gil_scoped_acquire gil;
  const py::object owner = py::cast(mesh);
  if (!py::hasattr(owner, kName)) owner.attr(kName) = std::make_shared<SharedTopology>(mesh);
  return owner.attr(kName).cast<shared_ptr<SharedTopology>>();
}

shared_ptr<GridFunctionGeometry> Deformed(const Mesh& mesh, const Field& deformation) {
  return std::make_shared<GridFunctionGeometry>(TopologyOf(mesh), nullptr, deformation);
}

LevelSetDomain MakeDomain(const std::vector<Function>& levelsets,
                          const std::vector<std::vector<int>>& patterns, int subdivisions) {
  LevelSetDomain domain{.levelsets = levelsets, .subdivisions = subdivisions};
  for (const std::vector<int>& pattern : patterns)
    std::ranges::transform(pattern, std::back_inserter(domain.patterns.emplace_back()),
                           [](int part) { return static_cast<Part>(part); });
  return domain;
}

Marks CellsHolding(const Mesh& mesh, VorB vb, const LevelSetDomain& domain) {
  const SimplicialCut cut(TopologyOf(mesh)->Get(), domain);
  return Select(mesh->GetNE(vb), [&](int nr) { return cut.Holds(Cell(ElementId(vb, nr))); });
}

DeferredSymbol MakeSymbol(const Function& levelset, const std::optional<LevelSetDomain>& domain,
                          Measure::Set set, VorB boundary, int part,
                          const std::optional<Measure::InTime>& in_time, Measure::Facets facets,
                          std::optional<int> order, int bonus_order,
                          const std::optional<std::variant<BitArray, std::string>>& definedon,
                          const Marks& selection, const Field& deformation, double depth,
                          double scale) {
  return DeferredSymbol({.measure = {.set = set,
                                     .part = domain ? domain->GetPart() : static_cast<Part>(part),
                                     .facets = facets,
                                     .order = order,
                                     .bonus_order = bonus_order,
                                     .in_time = in_time,
                                     .boundary = boundary,
                                     .selection = selection,
                                     .python = {.poll = PollSignals},
                                     .patch_depth = depth},
                         .levelset = levelset,
                         .domain = domain,
                         .deformation = deformation,
                         .definedon = definedon,
                         .scale = scale,
                         .topology_of = TopologyOf});
}

py::array_t<double> VertexValues(const Mesh& mesh, const Function& levelset) {
  const auto topology = TopologyOf(mesh)->Get();
  ThreadLoop threads(PollSignals);
  const Array<double> values = LevelSetSampler(levelset, *topology).AtVertices(threads);
  return py::array_t<double>(static_cast<py::ssize_t>(values.Size()), values.Data());
}

void SetVertexValues(GridFunction& function, const py::array_t<double>& values) {
  const FlatMatrix<> unknowns = Unknowns(function.GetVector());
  const auto view = values.unchecked<1>();
  function.GetVector() = 0.0;
  Array<DofId> dofs;
  for (py::ssize_t vertex = 0; vertex < view.size(); vertex++) {
    function.GetFESpace()->GetDofNrs(NodeId(NT_VERTEX, vertex), dofs);
    if (dofs.Size() > 0 && IsRegularDof(dofs[0])) unknowns(dofs[0], 0) = view(vertex);
  }
}

void BindMarks(py::module_& module) {
  using Cells = CutInfo::Cells;
  py::enum_<Cells>(module, "Cells")
      .value("elements", Cells::Elements)
      .value("boundary_elements", Cells::BoundaryElements)
      .value("facets", Cells::Facets);
  py::class_<CutInfo, shared_ptr<CutInfo>, CutMesh>(module, "CutInfo")
      .def(py::init([](const Mesh& mesh) { return std::make_shared<CutInfo>(TopologyOf(mesh)); }))
      .def("update", &CutInfo::Update)
      .def("marks", [](CutInfo& self, Cells cells,
                       int parts) { return self.CellsIn(cells, static_cast<Part>(parts)); })
      .def("ratios", &CutInfo::Ratios)
      .def("at_levels", [](const CutInfo& self, double lower, double upper, double margin) {
        return ElementsAtLevels(self.AtVertices(), lower, upper, margin);
      });
  module.def("facets_between", [](const Mesh& mesh, const BitArray& a, bool outside_a,
                                  const BitArray& b, bool outside_b, bool both) {
    return FacetsBetween(*TopologyOf(mesh)->Get(), {a, outside_a}, {b, outside_b}, both);
  });
  module.def("elements_at_facets", [](const Mesh& mesh, const BitArray& facets) {
    return ElementsAtFacets(*TopologyOf(mesh)->Get(), facets);
  });
  module.def("elements_sharing_vertices", [](const Mesh& mesh, const BitArray& elements) {
    return ElementsSharingVertices(*TopologyOf(mesh)->Get(), elements);
  });
  module.def("assign", [](BitArray& marks, const BitArray& other) { marks = other; });
  module.def("cells_holding", &CellsHolding);
  module.def("incidence", &Incidence);
  module.def("dofs_of_elements", &DofsOfElements);
  module.def("dofs_of_facets", &DofsOfFacets);
  module.def("concatenate", &Concatenate);
  module.def("at_least", [](const py::array_t<double>& values, double threshold) {
    const auto view = values.unchecked<1>();
    return Select(view.size(), [&](int i) { return view(i) >= threshold; });
  });
  module.def("set_refinement_flags", [](MeshAccess& mesh, const BitArray& marks) {
    CheckMarks("marks", marks, mesh.GetNE(), "elements");
    for (const size_t nr : Range(marks.Size())) mesh.SetRefinementFlag({VOL, nr}, marks.Test(nr));
  });
}

void BindPatches(py::module_& module) {
  py::class_<Patches>(module, "Patches")
      .def(py::init([](const Mesh& mesh, const BitArray& roots, const BitArray& bad) {
        return Patches(TopologyOf(mesh), roots, bad);
      }))
      .def_property_readonly("of_elements", &Patches::OfElements)
      .def_property_readonly("of_facets", &Patches::OfFacets)
      .def("trivial", &Patches::Trivial)
      .def("extension", &ExtensionMatrix)
      .def("solve", &SolveOnPatches);
}

void BindFunctions(py::module_& module) {
  py::class_<MarkField, shared_ptr<MarkField>, CoefficientFunction>(module, "MarkField")
      .def(py::init<Marks>());
  module.def("vertex_values", &VertexValues);
  module.def("set_vertex_values", &SetVertexValues);
  module.def("shifted", [](const Field& function, const Field& back, const Field& forth) {
    const Mesh mesh = function->GetMeshAccess();
    return Shifted(function, Deformed(mesh, back), Deformed(mesh, forth));
  });
  module.def(
      "gridfunction_geometry",
      [](const Mesh& mesh, const Field& levelset, const Field& deformation) -> shared_ptr<CutMesh> {
        return std::make_shared<GridFunctionGeometry>(
            TopologyOf(mesh), levelset, deformation ? std::optional(deformation) : std::nullopt);
      });
  module.def("is_transferable", [](const FESpace& space) {
    try {
      CheckTransferable(space);
      return true;
    } catch (const InputError&) {
      return false;
    }
  });
  module.def("transfer",
             [](GridFunction& function, const Field& from, const Field& to, const BitArray& known) {
               const Mesh& mesh = function.GetMeshAccess();
               CheckMarks("update_domain", known, mesh->GetNE(), "elements");
               ThreadLoop threads(PollSignals);
               for (int i = 0; i < function.GetMultiDim(); i++)
                 Transfer(*Deformed(mesh, from), *Deformed(mesh, to), *function.GetFESpace(), known,
                          Unknowns(function.GetVector(i)), threads);
             });
  module.def("proxy_derivative",
             [](const ProxyFunction& proxy, int order, std::optional<int> component) {
               const auto derivative = std::make_shared<ProxyFunction>(
                   proxy.GetFESpace(), proxy.IsTestFunction(), proxy.IsComplex(),
                   NormalDerivative(proxy.Evaluator(), order, component), nullptr, nullptr, nullptr,
                   nullptr, nullptr);
               return proxy.IsOther() ? derivative->Other(nullptr) : derivative;
             });
  module.def("function_derivative", [](const Field& function, int order) -> Function {
    const auto derivative = NormalDerivative(function->GetFESpace()->GetEvaluator(), order, {});
    return std::make_shared<GridFunctionCoefficientFunction>(function, derivative);
  });
}

}  // namespace

void BindCompat(py::module_ module) {
  const py::class_<SharedTopology, shared_ptr<SharedTopology>> opaque(module, "SharedTopology");
  py::class_<LevelSetDomain>(module, "LevelSetDomain").def(py::init(&MakeDomain));
  module.attr("MAX_SUBDIVISIONS") = Subdivision::kMaxLevel;
  py::class_<DeferredSymbol, DifferentialSymbol>(module, "Symbol")
      .def(py::init(&MakeSymbol))
      .def("_share_order_with", &DeferredSymbol::ShareOrderWith)
      .def("_set_order", [](const DeferredSymbol& self,
                            std::optional<int> order) { *self.GetMeasure().order = order; })
      .def("_extrema",
           [](const DeferredSymbol& self, const Mesh& mesh, const CoefficientFunction& function) {
             return ExtremaOn(self.GetMeasure().On(mesh), function);
           })
      .def("_point_list", [](const DeferredSymbol& self, const Mesh& mesh, int order) {
        return QuadraturePoints(self.GetMeasure().On(mesh), order);
      });
  BindMarks(module);
  BindPatches(module);
  BindFunctions(module);
  BindCompatSpaces(module);
}

}  // namespace ngscut
