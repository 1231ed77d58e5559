#include "bindings/shapes.hpp"

#include "geometry/shape_part.hpp"
#include "spaces/active_space.hpp"
#include "spaces/composition.hpp"
#include "spaces/proxy_space.hpp"

namespace ngscut {
namespace {

using Pattern = std::optional<std::string>;

Shape MakeShape(std::vector<shared_ptr<CoefficientFunction>> levelsets, const py::iterable& labels,
                std::vector<int> tokens) {
  return {std::move(levelsets), LabelsFrom(labels), {.tokens = std::move(tokens)}};
}

shared_ptr<CutMesh> PartOf(const shared_ptr<CutMesh>& whole, const CutChoice::Tokens& inside,
                           const CutChoice::Tokens& beyond, const Pattern& on,
                           const Pattern& meeting) {
  const CutChoice choice{
      .inside = inside, .beyond = beyond, .faces = {.on = on, .meeting = meeting}};
  if (choice == CutChoice{}) return whole;
  const auto* geometry = dynamic_cast<const Geometry*>(whole.get());
  if (geometry == nullptr)
    throw InputError("a slab has one level set, and takes no Shape as a part");
  return const_pointer_cast<CutMesh>(geometry->PartFor(choice));
}

using Domains = std::set<std::pair<shared_ptr<CutMesh>, int>>;

/// Those of the spaces of all trial, test and grid functions in an expression.
Domains DomainsIn(CoefficientFunction& function, const CutMesh& geometry) {
  Domains domains;
  const auto add = [&](const FESpace& space) {
    for (const ActiveSpace* active : ActiveSpacesIn(space))
      if (&active->GetGeometry()->Root() == &geometry.Root())
        domains.emplace(const_pointer_cast<CutMesh>(active->GetGeometry()),
                        static_cast<int>(active->GetPart()));
  };
  function.TraverseTree([&](const CoefficientFunction& node) {
    if (const auto* proxy = dynamic_cast<const ProxyFunction*>(&node)) add(*FactorOf(*proxy));
    if (const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node))
      add(*leaf->GetGridFunction().GetFESpace());
  });
  return domains;
}

}  // namespace

std::vector<LeafLabel> LabelsFrom(const py::iterable& tuples) {
  using Fields = std::tuple<std::int64_t, std::vector<std::string>, shared_ptr<Polyhedron>>;
  std::vector<LeafLabel> labels;
  for (const py::handle entry : tuples) {
    auto [id, names, polyhedron] = entry.cast<Fields>();
    labels.push_back({.id = id, .names = std::move(names), .polyhedron = std::move(polyhedron)});
  }
  return labels;
}

void BindShapes(py::module_& module) {
  py::class_<Shape>(module, "Shape")
      .def(py::init<shared_ptr<CoefficientFunction>>())
      .def(py::init(&MakeShape));
  py::implicitly_convertible<CoefficientFunction, Shape>();
  module.def("domains_in", &DomainsIn);
  module.def("part_of", &PartOf);
  py::class_<ShapePart, shared_ptr<ShapePart>, CutMesh>(module, "ShapePart")
      .def_property_readonly(
          "geometry",
          [](const ShapePart& self) { return const_pointer_cast<Geometry>(self.GetGeometry()); })
      .def_property_readonly("choice", [](const ShapePart& self) {
        const auto& [inside, beyond, faces] = self.Choice();
        return py::make_tuple(inside, beyond, faces.on, faces.meeting);
      });
}

}  // namespace ngscut
