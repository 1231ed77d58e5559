#include "geometry/geometry.hpp"

#include "bindings/arrays.hpp"
#include "bindings/pickling.hpp"
#include "bindings/shapes.hpp"
#include "bindings/update.hpp"
#include "cut/gaps.hpp"
#include "geometry/stored_snapshot.hpp"

namespace ngscut {
namespace {

std::vector<double> Errors(const Geometry& geometry, const Shape& shape) {
  const py::gil_scoped_release release;
  ThreadLoop threads(PollSignals);
  std::vector<double> errors;
  RunCollectively(*geometry.Mesh(), [&] { errors = geometry.InterfaceErrors(shape, threads); });
  return errors;
}

size_t Mark(const Geometry& geometry, const Shape& shape, std::optional<double> tolerance) {
  const Snapshot& snapshot = *geometry.CurrentSnapshot();
  MeshAccess& mesh = *geometry.Mesh();
  const auto marks = MarksOf(mesh.GetNE(), snapshot.missed_elements);
  const std::vector<double> errors = tolerance ? Errors(geometry, shape) : std::vector<double>();
  for (const size_t i : Range(snapshot.cut_elements))
    if (!tolerance || errors[i] > *tolerance) marks->SetBit(snapshot.cut_elements[i]);
  for (const int element : ElementsAtGaps(geometry)) marks->SetBit(element);
  for (const size_t element : Range(marks->Size()))
    mesh.SetRefinementFlag(ElementId(VOL, element), marks->Test(element));
  return snapshot.cut.topology->GetCommunicator().Sum(marks->NumSet());
}

py::tuple Pickle(const Geometry& geometry) {
  const Options& options = geometry.GetOptions();
  const StoredSnapshot stored = Store(*geometry.CurrentSnapshot());
  const Quality& quality = stored.quality;
  py::list reports;
  for (const ElementReport& entry :
       {quality.limited, quality.distorted, quality.unresolved, quality.missed, quality.aperiodic})
    reports.append(py::make_tuple(entry.count, entry.place));

  py::tuple state = py::make_tuple(
      stored.layout.empty() ? kFormat : kFormatWithLayout, geometry.Mesh(),
      py::make_tuple(options.order, options.certify, options.gamma,
                     static_cast<int>(options.direction), static_cast<int>(options.projection),
                     options.keep_boundary, options.band),
      ToArray(stored.vertex_values), ToArray(stored.missed_elements), ToArray(stored.modes),
      py::make_tuple(quality.cut_elements, quality.newton_failures, quality.min_jacobian, reports));
  if (stored.layout.empty()) return state;
  py::list labels;
  for (const auto& [id, names, polyhedron] : stored.labels)
    labels.append(py::make_tuple(id, names, polyhedron));
  return state + py::make_tuple(ToArray(stored.strip), ToArray(stored.layout), labels);
}

shared_ptr<Geometry> Unpickle(const py::tuple& state) {
  CheckFormat(state, "geometry");
  const auto mesh = state[1].cast<shared_ptr<MeshAccess>>();
  const auto [order, certify, gamma, direction, projection, keep_boundary, band] =
      state[2].cast<std::tuple<int, bool, double, int, int, bool, double>>();
  const Options options{order,
                        certify,
                        gamma,
                        static_cast<SearchDirection>(direction),
                        static_cast<Projection>(projection),
                        keep_boundary,
                        band};
  const auto [cut_elements, failures, jacobian, entries] =
      state[6]
          .cast<
              std::tuple<size_t, size_t, double, std::array<std::pair<size_t, std::string>, 5>>>();
  std::array<ElementReport, 5> reports;
  for (const size_t i : Range(reports.size())) reports[i] = {entries[i].first, entries[i].second};
  StoredSnapshot stored{.vertex_values = state[3].cast<std::vector<double>>(),
                        .missed_elements = state[4].cast<std::vector<int>>(),
                        .modes = state[5].cast<std::vector<double>>(),
                        .quality = {cut_elements, failures, jacobian, reports[0], reports[1],
                                    reports[2], reports[3], reports[4]}};
  if (state[0].cast<int>() == kFormatWithLayout) {
    stored.strip = state[7].cast<std::vector<int>>();
    stored.layout = state[8].cast<std::vector<double>>();
    stored.labels = LabelsFrom(state[9].cast<py::iterable>());
  }
  auto geometry = std::make_shared<Geometry>(mesh, options);
  geometry->Commit(Restore(std::make_shared<const Topology>(mesh), stored, options));
  return geometry;
}

void BindOptions(py::module_& module) {
  py::enum_<SearchDirection>(module, "SearchDirection")
      .value("linear", SearchDirection::Linear)
      .value("gradient", SearchDirection::Gradient)
      .value("smooth", SearchDirection::Smooth);
  py::enum_<Projection>(module, "Projection")
      .value("oswald", Projection::Oswald)
      .value("l2", Projection::L2);
  py::class_<Options>(module, "Options")
      .def(py::init<int, bool, double, SearchDirection, Projection, bool, double, bool>(),
           py::arg("order"), py::arg("certify"), py::arg("gamma"), py::arg("direction"),
           py::arg("projection"), py::arg("keep_boundary"), py::arg("band"),
           py::arg("direct_at_walls"));
}

void BindQuality(py::module_& module) {
  py::class_<ElementReport>(module, "ElementReport")
      .def_readonly("count", &ElementReport::count)
      .def_readonly("place", &ElementReport::place);
  py::class_<Quality>(module, "Quality")
      .def_readonly("cut_elements", &Quality::cut_elements)
      .def_readonly("newton_failures", &Quality::newton_failures)
      .def_readonly("min_jacobian", &Quality::min_jacobian)
      .def_readonly("limited", &Quality::limited)
      .def_readonly("distorted", &Quality::distorted)
      .def_readonly("unresolved", &Quality::unresolved)
      .def_readonly("missed", &Quality::missed)
      .def_readonly("kinked", &Quality::kinked)
      .def_readonly("hurried", &Quality::hurried)
      .def_readonly("is_exact", &Quality::is_exact)
      .def_readonly("locked", &Quality::locked)
      .def_readonly("aperiodic", &Quality::aperiodic);
}

}  // namespace

void BindGeometry(py::module_& module) {
  BindOptions(module);
  BindQuality(module);
  py::class_<CutMesh, shared_ptr<CutMesh>>(module, "CutMesh")
      .def_property_readonly("mesh", &CutMesh::Mesh)
      .def_property_readonly("order", &CutMesh::Order)
      .def_property_readonly("version", &CutMesh::Version)
      .def_property_readonly("has_shared_facets",
                             [](const CutMesh& self) {
                               return self.Current().topology->GetCommunicator().HasSharedFacets();
                             })
      .def("check_mesh_deformation", &CutMesh::CheckMeshDeformation)
      .def("elements", [](const CutMesh& self,
                          int parts) { return self.Current().Elements(static_cast<Part>(parts)); })
      .def("patch_facets", [](const CutMesh& self, int part) {
        Array<int> facets = self.Current().PatchFacets(static_cast<Part>(part));
        facets.Append(self.Current().SharedPatchFacets(static_cast<Part>(part)));
        return MarksOf(self.Mesh()->GetNFacets(), facets);
      });
  py::class_<Geometry, shared_ptr<Geometry>, CutMesh>(module, "Geometry")
      .def(py::init<shared_ptr<MeshAccess>, Options>())
      .def("update", &UpdateFromPython, py::arg("levelset"), py::arg("transfer"),
           py::arg("review") = py::none(), py::arg("show") = py::none())
      .def("deformation", &Geometry::Deformation)
      .def("levelset_p1", &Geometry::LevelSetP1)
      .def("quality", [](const Geometry& self) { return self.CurrentSnapshot()->quality; })
      .def("max_distance",
           [](const Geometry& self, const Shape& shape) {
             const std::vector<double> errors = Errors(self, shape);
             return self.Current().topology->GetCommunicator().Max(
                 errors.empty() ? 0.0 : std::ranges::max(errors));
           })
      .def("note_inputs", &Geometry::NoteInputs)
      .def("mark", &Mark)
      .def(py::pickle(&Pickle, &Unpickle));
}

}  // namespace ngscut
