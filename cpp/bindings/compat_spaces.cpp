#include <pybind11/numpy.h>

#include <core/python_ngcore.hpp>

#include "bindings/bindings.hpp"
#include "bindings/pickling.hpp"
#include "compat/cut_info.hpp"
#include "compat/restricted_form.hpp"
#include "compat/restricted_space.hpp"
#include "spaces/enriched_space.hpp"
#include "spaces/space_gaps.hpp"
#include "spaces/tensor_space.hpp"

namespace ngscut {
namespace {

using Space = shared_ptr<FESpace>;

template <class Kind>
shared_ptr<Kind> Updated(shared_ptr<Kind> space) {
  space->Update();
  space->FinalizeUpdate();
  return space;
}

shared_ptr<EnrichedSpace> Enrich(const Space& background, const shared_ptr<CutMesh>& geometry,
                                 const shared_ptr<CoefficientFunction>& levelset) {
  if (geometry->Span() || geometry->Mesh()->GetDimension() == 1)
    throw InputError("XFESpace takes no SpaceTimeGeometry and no line mesh; use two spaces");
  std::function<void()> follow;
  if (const auto info = dynamic_pointer_cast<CutInfo>(geometry); info && levelset)
    follow = [info, levelset] { info->Update(levelset); };
  auto space = Updated(std::make_shared<EnrichedSpace>(background, geometry, follow));
  EnrolSpace(space);
  return space;
}

template <class Scalar>
void BindForm(py::module_& module, const char* name) {
  using Form = RestrictedForm<Scalar>;
  const auto make = [](const Space& trial, const Space& test, const std::string& label,
                       const py::kwargs& keywords) {
    const Flags flags = CreateFlagsFromKwArgs(keywords, py::type::of<BilinearForm>());
    return test ? std::make_shared<Form>(trial, test, label, flags)
                : std::make_shared<Form>(trial, label, flags);
  };
  py::class_<Form, shared_ptr<Form>, BilinearForm>(
      module, name, py::dynamic_attr(), "A BilinearForm with entries on some elements and facets.")
      .def(py::init(make))
      .def_property(
          "element_restriction", [](const Form& self) { return self.restriction.elements; },
          [](Form& self, const Marks& marks) { self.restriction.elements = marks; },
          "The elements that get entries when the matrix is next allocated; None for all.")
      .def_property(
          "facet_restriction", [](const Form& self) { return self.restriction.facets; },
          [](Form& self, const Marks& marks) { self.restriction.facets = marks; },
          "The facets whose two elements couple when the matrix is next allocated; None for all.");
}

size_t CheckDof(const FESpace& space, std::int64_t dof) {
  if (dof < 0 || dof >= space.GetNDof())
    throw InputError("dof must be below " + ToString(space.GetNDof()) + ", got " + ToString(dof));
  return dof;
}

}  // namespace

void BindCompatSpaces(py::module_& module) {
  BindForm<double>(module, "RestrictedBilinearFormDouble");
  BindForm<Complex>(module, "RestrictedBilinearFormComplex");

  py::class_<RestrictedSpace, shared_ptr<RestrictedSpace>, CompressedFESpace>(module,
                                                                              "RestrictedSpace")
      .def(py::init([](const Space& background, const Marks& elements) {
        return Updated(std::make_shared<RestrictedSpace>(background, elements));
      }))
      // Python's subclass is forgotten once only a function or a form holds the space.
      .def("__reduce__",
           [](const RestrictedSpace& self) {
             return py::make_tuple(py::module_::import("ngscut.xfem").attr("Restrict"),
                                   py::make_tuple(self.GetBaseSpace(), self.active_elements));
           })
      .def_readwrite("active_elements", &RestrictedSpace::active_elements,
                     "The elements that carry unknowns after the next `Update`; None for all.");

  py::class_<EnrichedSpace, shared_ptr<EnrichedSpace>, FESpace>(module, "EnrichedSpace")
      .def(py::init(&Enrich))
      .def_property_readonly("_background", &EnrichedSpace::Background)
      .def_property_readonly(
          "_cut",
          [](const EnrichedSpace& self) { return const_pointer_cast<CutMesh>(self.GetGeometry()); })
      .def("_background_dofs",
           [](const EnrichedSpace& self) {
             const FlatArray<DofId> dofs = self.BackgroundDofs();
             return py::array_t<DofId>(static_cast<py::ssize_t>(dofs.Size()), dofs.Data());
           })
      .def("_negative_dofs",
           [](const EnrichedSpace& self) {
             py::array_t<bool> negative(static_cast<py::ssize_t>(self.Sides().Size()));
             for (const size_t dof : Range(self.Sides()))
               negative.mutable_at(dof) = self.Sides()[dof] == Part::Neg;
             return negative;
           })
      .def("_describe_dof",
           [](const EnrichedSpace& self, std::int64_t dof) {
             return std::pair(self.BackgroundDofs()[CheckDof(self, dof)],
                              self.Sides()[dof] == Part::Neg);
           })
      .def(py::pickle(
          [](const EnrichedSpace& self) {
            return py::make_tuple(kFormat, self.Background(),
                                  const_pointer_cast<CutMesh>(self.GetGeometry()));
          },
          [](const py::tuple& state) {
            CheckFormat(state, "space");
            return Enrich(state[1].cast<Space>(), state[2].cast<shared_ptr<CutMesh>>(), nullptr);
          }));
}

}  // namespace ngscut
