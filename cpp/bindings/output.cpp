#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"
#include "geometry/geometry.hpp"
#include "output/curved_cells.hpp"
#include "output/gui_function.hpp"
#include "output/point_values.hpp"
#include "spaces/enrolment.hpp"
#include "spacetime/slab.hpp"

namespace ngscut {
namespace {

using Points = std::vector<std::array<double, 3>>;
using Fields = std::vector<std::pair<std::string, shared_ptr<CoefficientFunction>>>;

py::tuple SampleCells(const CutMesh& geometry, MeshEntity entity, int part, int side,
                      const CurvedCells::ByShape<Points>& points, const Fields& functions) {
  CurvedCells::Nodes nodes;
  for (const int shape : {0, 1})
    for (const auto& [x, y, z] : points[shape]) nodes[shape].emplace_back(x, y, z);
  const AtInstant shown(geometry.Shown());
  ThreadLoop threads(PollSignals);
  const CurvedCells cells = [&] {
    const py::gil_scoped_release release;
    return CurvedCells(geometry, entity, static_cast<Part>(part), threads);
  }();

  py::list arrays;
  const auto allocate = [&, rows = cells.Rows(nodes)](size_t columns) {
    py::array_t<double> array({rows, columns});
    arrays.append(array);
    return FlatMatrix<>(rows, columns, array.mutable_data());
  };
  const FlatMatrix<> positions = allocate(3);
  std::vector<NamedField> fields;
  std::vector<FlatMatrix<>> values;
  for (const auto& [name, function] : functions) {
    EnrolFunctions(*function, PythonHolds);
    fields.push_back({name, function});
    values.push_back(allocate(function->Dimension() * size_t{function->IsComplex() ? 2U : 1U}));
  }
  {
    const py::gil_scoped_release release;
    cells.Sample(nodes, static_cast<Part>(side), fields, positions, values, threads);
  }
  return py::make_tuple(cells.Counts(), arrays);
}

using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;

Numbers ValuesAt(const CutMesh& geometry, const Shape& shape, const SidedField& functions, int part,
                 const Numbers& points) {
  for (const auto& function : functions) EnrolFunctions(*function, PythonHolds);
  const size_t count = points.shape(0);
  const size_t columns = ColumnsOf(functions);
  Numbers values({count, columns});
  const FlatMatrix<> positions(count, points.shape(1), const_cast<double*>(points.data()));
  const FlatMatrix<> rows(count, columns, values.mutable_data());
  RunCollectively(*geometry.Mesh(), [&] {
    const py::gil_scoped_release release;
    ThreadLoop threads(PollSignals);
    const AtInstant shown(geometry.Shown());
    const auto* slab = dynamic_cast<const Slab*>(&geometry);
    const auto [margin, current] =
        slab != nullptr
            ? Geometry::Margin{slab->InterfaceMargin(shape.functions[0], threads), true}
            : dynamic_cast<const Geometry&>(geometry.Root()).InterfaceMargin(shape, threads);
    const Communicator& ranks = geometry.Current().topology->GetCommunicator();
    const bool has_levelset = ranks.Sum(current ? 0 : 1) == 0 && shape.IsPlain();
    const PointQuery query{.functions = functions,
                           .part = static_cast<Part>(part),
                           .margin = ranks.Max(margin),
                           .levelset = has_levelset ? shape.functions[0] : nullptr};
    EvaluateAt(geometry, query, positions, rows, threads);
  });
  return values;
}

void SetValues(GuiFunction& function, const std::vector<Numbers>& arrays) {
  GuiFunction::Values values;
  for (const size_t i : Range(arrays.size()))
    values.at(i).assign(arrays[i].data(), arrays[i].data() + arrays[i].size());
  function.Set(std::move(values));
}

}  // namespace

void BindOutput(py::module_ module) {
  py::enum_<MeshEntity>(module, "MeshEntity")
      .value("elements", MeshEntity::Elements)
      .value("facets", MeshEntity::Facets)
      .value("boundary", MeshEntity::Boundary)
      .value("boundary_edges", MeshEntity::BoundaryEdges);
  module.def("sample_cells", &SampleCells);
  module.def("values_at", &ValuesAt);
  module.def("support_of", [](CoefficientFunction& function, const CutMesh& geometry) {
    return static_cast<int>(SupportOf(function, geometry));
  });
  py::class_<GuiFunction, shared_ptr<GuiFunction>>(module, "GuiFunction")
      .def(py::init<const MeshAccess&, int, bool>())
      .def("set", &SetValues)
      .def("is_shown", &GuiFunction::IsShown)
      .def("show",
           [](const GuiFunction& self, const std::array<std::string, 4>& labels, bool on_surfaces) {
             self.Show({labels[0], labels[1], labels[2], labels[3]}, on_surfaces);
           });
}

}  // namespace ngscut
