#include "bindings/pickling.hpp"
#include "fields/border_contrast.hpp"
#include "fields/cut_field.hpp"
#include "fields/relocated.hpp"
#include "fields/substitution.hpp"

namespace ngscut {

void BindFields(py::module_& module) {
  using Kind = CutField::Kind;
  py::enum_<Kind>(module, "FieldKind")
      .value("normal", Kind::Normal)
      .value("cut_ratio", Kind::CutRatio)
      .value("negative", Kind::Negative)
      .value("curvature", Kind::Curvature)
      .value("one", Kind::One)
      .value("from_facet", Kind::FromFacet);
  py::class_<CutField, shared_ptr<CutField>, CoefficientFunction>(module, "CutField")
      .def(py::init<shared_ptr<CutMesh>, Kind>())
      .def(py::pickle(
          [](const CutField& self) {
            return py::make_tuple(kFormat, const_pointer_cast<CutMesh>(self.GetGeometry()),
                                  static_cast<int>(self.GetKind()));
          },
          [](const py::tuple& state) {
            CheckFormat(state, "field");
            return std::make_shared<CutField>(state[1].cast<shared_ptr<CutMesh>>(),
                                              static_cast<Kind>(state[2].cast<int>()));
          }));
  py::class_<Undeformed, shared_ptr<Undeformed>, CoefficientFunction>(module, "Undeformed")
      .def(py::init<shared_ptr<CutMesh>, shared_ptr<CoefficientFunction>>())
      .def(py::pickle(
          [](const Undeformed& self) {
            return py::make_tuple(kFormat, const_pointer_cast<CutMesh>(self.GetGeometry()),
                                  self.GetFunction());
          },
          [](const py::tuple& state) {
            CheckFormat(state, "field");
            return std::make_shared<Undeformed>(state[1].cast<shared_ptr<CutMesh>>(),
                                                state[2].cast<shared_ptr<CoefficientFunction>>());
          }));
  module.def("border_contrast", [](const shared_ptr<CutMesh>& geometry, int part,
                                   const shared_ptr<CoefficientFunction>& coefficient) {
    return BorderContrast(geometry, static_cast<Part>(part), coefficient);
  });
  module.def("without_mesh_size", &WithoutMeshSize);
}

}  // namespace ngscut
