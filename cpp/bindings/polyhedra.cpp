#include "bindings/arrays.hpp"
#include "bindings/pickling.hpp"
#include "polyhedra/ears.hpp"
#include "polyhedra/exposure.hpp"

namespace ngscut {
namespace {

template <class T>
using Rows = py::array_t<T, py::array::c_style | py::array::forcecast>;

std::vector<Vec<3>> PointsFrom(const Rows<double>& array) {
  std::vector<Vec<3>> points(array.size() / 3);
  for (size_t i = 0; Vec<3>& point : points)
    for (int j = 0; j < 3; j++) point(j) = array.data()[i++];
  return points;
}

Rows<double> RowsOf(std::span<const Vec<3>> points) {
  Rows<double> array({points.size(), size_t{3}});
  for (size_t i = 0; const Vec<3>& point : points)
    for (int j = 0; j < 3; j++) array.mutable_data()[i++] = point(j);
  return array;
}

Rows<int> RowsOf(const std::vector<Triple>& triples) {
  return Rows<int>({triples.size(), size_t{3}}, triples.empty() ? nullptr : triples[0].data());
}

Rows<int> TriplesOf(const Polyhedron& self) { return RowsOf(self.GetTriangles().triples); }

std::vector<int> NumbersFrom(const Rows<int>& array, size_t count) {
  if (array.size() != count) throw InputError("an array of numbers has the wrong length");
  return {array.data(), array.data() + count};
}

Triangles TrianglesFrom(const Rows<double>& vertices, const Rows<int>& triples,
                        const Rows<int>& faces) {
  Triangles triangles{.vertices = PointsFrom(vertices),
                      .triples = std::vector<Triple>(triples.size() / 3),
                      .faces = NumbersFrom(faces, triples.size() / 3)};
  for (size_t i = 0; Triple& triple : triangles.triples)
    for (int& vertex : triple)
      if (vertex = triples.data()[i++]; vertex < 0 || vertex >= triangles.vertices.size())
        throw InputError("a triangle refers to a vertex that does not exist");
  return triangles;
}

std::array<double, 3> ToTriple(const Vec<3>& point) { return {point(0), point(1), point(2)}; }

/// The polyhedron, or None if the triangles enclose nothing, and by kind the count and a place of
/// what was found.
py::tuple Finish(shared_ptr<Polyhedron> polyhedron, Repairs repairs, ThreadLoop& threads) {
  if (polyhedron) {
    const py::gil_scoped_release release;
    polyhedron->SetExposure(FindExposure(*polyhedron, repairs, threads));
    if (polyhedron->Nearest(polyhedron->GetTriangles().vertices[0]).second < 0)
      polyhedron = nullptr;
  }
  py::dict findings;
  for (const auto& [kind, finding] :
       {std::pair("welded", repairs.welded), std::pair("flat", repairs.flat),
        std::pair("repeated", repairs.repeated), std::pair("flipped", repairs.flipped),
        std::pair("hanging", repairs.hanging), std::pair("open", repairs.open),
        std::pair("nested", repairs.nested), std::pair("inside_out", repairs.inside_out),
        std::pair("sheet", repairs.sheet)})
    if (finding.count > 0) findings[kind] = py::make_tuple(finding.count, ToTriple(finding.place));
  return py::make_tuple(polyhedron, findings);
}

py::tuple OfTriangles(const Rows<double>& vertices, const Rows<int>& triples,
                      const Rows<int>& faces, bool smooth, const py::object& show) {
  Triangles triangles = TrianglesFrom(vertices, triples, faces);
  ThreadLoop threads(PollSignals, Showing(show));
  Repairs repairs;
  shared_ptr<Polyhedron> polyhedron;
  {
    const py::gil_scoped_release release;
    repairs = Repair(triangles, threads);
    threads.Announce("sort triangles");
    if (!repairs.is_soup && triangles.Size() > 0)
      polyhedron = std::make_shared<Polyhedron>(3, std::move(triangles), smooth);
  }
  return Finish(polyhedron, repairs, threads);
}

py::tuple OfPolygon(const Rows<double>& corners, const Rows<int>& ends, const Rows<int>& faces,
                    bool smooth, const py::object& show) {
  ThreadLoop threads(PollSignals, Showing(show));
  return Finish(std::make_shared<Polyhedron>(Polyhedron::OfPolygon(
                    PointsFrom(corners), NumbersFrom(ends, corners.size() / 3),
                    NumbersFrom(faces, corners.size() / 3), smooth)),
                {}, threads);
}

/// The corners of the faces follow each other, and all exist.
Rows<int> Triangulate(const Rows<double>& vertices, const Rows<int>& corners,
                      const Rows<int>& sizes) {
  const std::vector<Vec<3>> points = PointsFrom(vertices);
  std::vector<Triple> triples;
  const int* first = corners.data();
  for (const int size : std::span(sizes.data(), sizes.size()))
    AppendEars(points, std::span(std::exchange(first, first + size), size), triples);
  return RowsOf(triples);
}

py::tuple PicklePolyhedron(const Polyhedron& self) {
  py::dict exposure;
  for (const auto& [triangle, shares] : self.GetExposure()) {
    py::list arrays;
    for (const Polygon& share : shares) arrays.append(RowsOf(share.corners));
    exposure[py::int_(triangle)] = arrays;
  }
  return py::make_tuple(kFormatWithLayout, self.Dimension(), RowsOf(self.GetTriangles().vertices),
                        TriplesOf(self), ToArray(self.GetTriangles().faces), self.IsSmooth(),
                        exposure);
}

shared_ptr<Polyhedron> UnpicklePolyhedron(const py::tuple& state) {
  CheckFormat(state, "shape");
  Polyhedron::Exposure exposure;
  for (const auto& [triangle, arrays] : state[6].cast<std::map<int, std::vector<Rows<double>>>>()) {
    std::vector<Polygon>& shares = exposure[triangle];
    for (const Rows<double>& array : arrays) shares.push_back({PointsFrom(array)});
  }
  return std::make_shared<Polyhedron>(
      state[1].cast<int>(),
      TrianglesFrom(state[2].cast<Rows<double>>(), state[3].cast<Rows<int>>(),
                    state[4].cast<Rows<int>>()),
      state[5].cast<bool>(), std::move(exposure));
}

Polyhedron Moved(const Polyhedron& self, const Rows<double>& rotation, const Rows<double>& shift) {
  Affine motion{.origin = PointsFrom(shift).at(0)};
  const std::vector<Vec<3>> rows = PointsFrom(rotation);
  for (int i = 0; i < 3; i++) motion.axes.Row(i) = rows.at(i);
  return self.Moved(motion);
}

}  // namespace

void BindPolyhedra(py::module_& module) {
  module.def("triangulate_faces", &Triangulate);
  py::class_<Polyhedron, shared_ptr<Polyhedron>>(module, "Polyhedron")
      .def_static("of_triangles", &OfTriangles)
      .def_static("of_polygon", &OfPolygon)
      .def_property_readonly("dim", &Polyhedron::Dimension)
      .def_property_readonly(
          "vertices", [](const Polyhedron& self) { return RowsOf(self.GetTriangles().vertices); })
      .def_property_readonly("triangles", &TriplesOf)
      .def_property_readonly(
          "faces", [](const Polyhedron& self) { return ToArray(self.GetTriangles().faces); })
      .def("moved", &Moved)
      .def("with_faces",
           [](const Polyhedron& self, const Rows<int>& faces) {
             return self.WithFaces(NumbersFrom(faces, self.GetTriangles().Size()));
           })
      .def("patch_around",
           [](const Polyhedron& self, const Rows<double>& point, double cosine) {
             const std::vector<bool> patch = self.PatchAround(PointsFrom(point).at(0), cosine);
             return ToArray(std::vector<std::uint8_t>(patch.begin(), patch.end()));
           })
      .def(py::pickle(&PicklePolyhedron, &UnpicklePolyhedron));
}

}  // namespace ngscut
