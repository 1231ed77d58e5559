#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"
#include "evolution/extension.hpp"
#include "evolution/signed_distance.hpp"
#include "fields/cut_field.hpp"
#include "fields/relocated.hpp"
#include "fields/substitution.hpp"
#include "geometry/geometry.hpp"
#include "spaces/enrolment.hpp"
#include "transport/continuous_projection.hpp"
#include "transport/upwind.hpp"

namespace ngscut {
namespace {

bool HasGridFunction(CoefficientFunction& function) {
  bool found = false;
  function.TraverseTree([&](const CoefficientFunction& node) {
    found = found || dynamic_cast<const GridFunctionCoefficientFunction*>(&node) != nullptr;
  });
  return found;
}

/// An array with a row for each unknown of a space, which `fill(rows, threads)` writes.
template <class Fill>
py::array_t<double> FilledCoefficients(const FESpace& space, size_t columns, const Fill& fill) {
  py::array_t<double> array({space.GetNDof(), columns});
  const FlatMatrix<> rows(space.GetNDof(), columns, array.mutable_data());
  {
    const py::gil_scoped_release release;
    ThreadLoop threads(PollSignals);
    fill(rows, threads);
  }
  return array;
}

py::array_t<double> DistanceCoefficients(const Geometry& geometry, const Shape& shape,
                                         const FESpace& space, double width) {
  return FilledCoefficients(space, 1, [&](FlatMatrix<> rows, ThreadLoop& threads) {
    const bool is_redistanced = shape.IsPlain() && HasGridFunction(*shape.functions[0]) &&
                                geometry.IsMadeOf(shape, threads.Heap());
    InterpolateDistance(geometry, is_redistanced ? shape.functions[0].get() : nullptr, space, width,
                        rows, threads);
  });
}

py::array_t<double> ExtensionCoefficients(const CutMesh& geometry, const std::string& name,
                                          const shared_ptr<CoefficientFunction>& function,
                                          const FESpace& space, double width) {
  EnrolFunctions(*function, PythonHolds);
  const SidedField field{function, function};
  return FilledCoefficients(space, ColumnsOf(field), [&](FlatMatrix<> rows, ThreadLoop& threads) {
    ExtendAlongNormals(geometry, name, field, space, width, rows, threads);
  });
}

py::array_t<double> VelocityCoefficients(const CutMesh& geometry, const SidedField& field,
                                         int sides, double span, const FESpace& space) {
  for (const auto& function : field) EnrolFunctions(*function, PythonHolds);
  return FilledCoefficients(space, ColumnsOf(field), [&](FlatMatrix<> rows, ThreadLoop& threads) {
    ContinueVelocity(geometry, field, static_cast<Part>(sides), span, space, rows, threads);
  });
}

/// The geometries on whose deformed mesh a function lives, and whether it holds their normal.
py::tuple GeometriesIn(CoefficientFunction& function) {
  py::set geometries;
  bool has_normal = false;
  const auto add = [&](const CutMesh& geometry) { geometries.add(py::cast(&geometry.Root())); };
  function.TraverseTree([&](const CoefficientFunction& node) {
    if (const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node))
      for (const CutMesh* geometry : GeometriesOf(*leaf->GetGridFunction().GetFESpace()))
        add(*geometry);
    if (const auto* relocated = dynamic_cast<const Relocated*>(&node))
      add(*relocated->GetGeometry());
    if (const auto* field = dynamic_cast<const CutField*>(&node)) {
      add(*field->GetGeometry());
      has_normal = has_normal || field->GetKind() == CutField::Kind::Normal;
    }
  });
  return py::make_tuple(geometries, has_normal);
}

/// What `Advect` keeps for a mesh and an order.
struct Transport {
  Transport(const shared_ptr<const Topology>& topology, const shared_ptr<FESpace>& space, int order,
            ThreadLoop&& threads)
      : space(space),
        cells(std::make_shared<NodalCells>(topology, order)),
        scheme(cells),
        projection(*cells, NodalCells(topology, space->GetOrder()), *space, threads) {}

  shared_ptr<FESpace> space;
  shared_ptr<const NodalCells> cells;
  UpwindScheme scheme;
  ContinuousProjection projection;
};

void BindTransport(py::module_& module) {
  using Flow = UpwindScheme::Flow;
  using Release = py::call_guard<py::gil_scoped_release>;
  py::class_<Flow>(module, "Flow")
      .def_readonly("factors", &Flow::factors)
      .def_readonly("frequency", &Flow::frequency);
  py::class_<Transport>(module, "Transport")
      .def(py::init([](const shared_ptr<FESpace>& space, int order) {
        RequireOneRank(*space->GetMeshAccess(), "Advect", "use threads instead of ranks");
        const py::gil_scoped_release release;
        return std::make_unique<Transport>(std::make_shared<Topology>(space->GetMeshAccess()),
                                           space, order, ThreadLoop(PollSignals));
      }))
      .def_property_readonly("size", [](const Transport& self) { return self.cells->Size(); })
      .def_property_readonly("inner_size",
                             [](const Transport& self) { return self.cells->InnerSize(); })
      .def(
          "sample",
          [](const Transport& self, const std::string& name, CoefficientFunction& function,
             bool only_outer, BaseVector& values) {
            ThreadLoop threads(PollSignals);
            self.cells->Sample(name, function, only_outer, values.FV<double>(), threads);
          },
          Release())
      .def(
          "flow",
          [](const Transport& self, CoefficientFunction& velocity, double sign) {
            ThreadLoop threads(PollSignals);
            return self.scheme.Sample(velocity, sign, threads);
          },
          Release())
      .def(
          "apply",
          [](Transport& self, const Flow& flow, const BaseVector& values, BaseVector& rates) {
            self.scheme.Apply(flow, values, rates);
          },
          Release())
      .def("follow_outflow",
           [](const Transport& self, const Flow& flow, BaseVector& values) {
             self.scheme.FollowOutflow(flow, values.FV<double>());
           })
      .def("project", [](const Transport& self, const BaseVector& values) {
        return FilledCoefficients(*self.space, 1, [&](FlatMatrix<> rows, ThreadLoop& threads) {
          self.projection.Project(values, rows, threads);
        });
      });
}

}  // namespace

void BindEvolution(py::module_ module) {
  module.def("distance", &DistanceCoefficients);
  module.def("extension", &ExtensionCoefficients);
  module.def("velocity", &VelocityCoefficients);
  module.def("with_interface_normal", &WithInterfaceNormal);
  module.def("geometries_in", &GeometriesIn);
  module.def("with_same_options", [](const Geometry& geometry) {
    return std::make_shared<Geometry>(geometry.Mesh(), geometry.GetOptions());
  });
  BindTransport(module);
}

}  // namespace ngscut
