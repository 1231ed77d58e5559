#include <core/python_ngcore.hpp>

#include "bindings/arrays.hpp"
#include "bindings/pickling.hpp"
#include "bindings/prepend.hpp"
#include "bindings/update.hpp"
#include "spaces/active_space.hpp"
#include "spaces/proxy_space.hpp"
#include "spaces/tensor_space.hpp"
#include "spacetime/slab_field.hpp"
#include "spacetime/slab_update.hpp"
#include "time/time_functions.hpp"

namespace ngscut {
namespace {

void UpdateSlabFromPython(Slab& slab, const Function& levelset, double start, double length,
                          const std::vector<shared_ptr<GridFunction>>& transfer,
                          const py::object& review) {
  const UserObjects objects = PythonObjectsOf(slab);
  const py::gil_scoped_release release;
  ThreadLoop threads(PollSignals);
  UpdateSlab(slab, levelset, {.start = start, .length = length}, objects, transfer,
             Reviewing(review), threads);
}

/// A `with` block at an instant. NGSolve's own threads see it as the common one.
class InstantBlock {
 public:
  explicit InstantBlock(Instant instant) : instant_(instant) {}

  double Reference() const { return instant_.reference; }
  void Enter() { outer_.push_back(ExchangeCommonInstant(instant_)); }
  void Leave(const py::args& /*exception*/) {
    ExchangeCommonInstant(outer_.at(outer_.size() - 1));
    outer_.pop_back();
  }

 private:
  Instant instant_;
  std::vector<std::optional<Instant>> outer_;
};

/// The space-time space of a function, also inside a wrapper; null if it has none.
shared_ptr<TensorSpace> TensorSpaceIn(shared_ptr<FESpace> space) {
  while (space && !IsExactly<TensorSpace>(*space)) {
    const auto* active = dynamic_cast<const ActiveSpace*>(space.get());
    space = active != nullptr ? active->Background() : Unwrap(*space);
  }
  return static_pointer_cast<TensorSpace>(space);
}

/// For each unknown of a space around a space-time space, its number in that; -1 if it has none.
py::array_t<DofId> TensorDofs(const shared_ptr<FESpace>& space) {
  const shared_ptr<TensorSpace> tensor = TensorSpaceIn(space);
  std::vector<DofId> numbers(space->GetNDof(), -1);
  Array<DofId> outer;
  Array<DofId> inner;
  for (const size_t element : Range(space->GetMeshAccess()->GetNE())) {
    space->GetDofNrs(ElementId(VOL, element), outer);
    tensor->GetDofNrs(ElementId(VOL, element), inner);
    for (const size_t i : Range(outer))
      if (IsRegularDof(outer[i])) numbers[outer[i]] = inner[i];
  }
  return ToArray(numbers);
}

/// NGSolve's `Set` knows no time, so ngscut's sets each node in time by itself.
void SetInTime(const char* method, const shared_ptr<GridFunction>& function,
               const py::args& arguments, const py::kwargs& keywords) {
  if (!TensorSpaceIn(function->GetFESpace())) StepAside();
  py::module_::import("ngscut._spacetime.functions")
      .attr("interpolate")(method, function, *arguments, **keywords);
}

void BindTime(py::module_& module) {
  module.attr("MAX_TIME_ORDER") = kMaxTimeOrder;
  py::class_<InstantBlock>(module, "InstantBlock")
      .def(py::init([](double reference) { return InstantBlock({.reference = reference}); }))
      .def_property_readonly("reference", &InstantBlock::Reference)
      .def("__enter__", &InstantBlock::Enter)
      .def("__exit__", &InstantBlock::Leave);
  py::class_<TimeVariable, shared_ptr<TimeVariable>, CoefficientFunction>(module, "TimeVariable")
      .def(py::init<bool>())
      .def_readwrite("_fixed", &TimeVariable::fixed)
      .def(py::pickle(
          [](const TimeVariable& self) { return py::make_tuple(kFormat, self.IsReference()); },
          [](const py::tuple& state) {
            CheckFormat(state, "time variable");
            return std::make_shared<TimeVariable>(state[1].cast<bool>());
          }));
  module.def("at_reference_time", &AtReferenceTime);
  module.def("retimed", &Retimed);
  py::class_<TimeBasis>(module, "TimeBasis")
      .def_static("lagrange", &TimeBasis::Lagrange)
      .def_static("hermite", &TimeBasis::Hermite)
      .def("only", [](const TimeBasis& self, size_t first,
                      size_t next) { return self.Only({first, next}); })
      .def_property_readonly("size", &TimeBasis::Size)
      .def_property_readonly("nodes", &TimeBasis::Nodes)
      .def_property_readonly("from_nodes", [](const TimeBasis& self) { return self.FromNodes(); })
      .def("at", [](const TimeBasis& self, double reference) {
        const TimeValues values = self.At(reference);
        return std::vector(values.Data(), values.Data() + values.Size());
      });
}

void BindTensorSpace(py::module_& module) {
  py::class_<TensorSpace, shared_ptr<TensorSpace>, FESpace>(module, "TensorSpace")
      .def(py::init([](const shared_ptr<FESpace>& in_space, const TimeBasis& in_time,
                       bool continuous, bool inherits_boundaries, bool condenses,
                       const py::kwargs& keywords) {
        py::list mesh;
        mesh.append(in_space->GetMeshAccess());
        const Flags flags = CreateFlagsFromKwArgs(keywords, py::type::of<FESpace>(), mesh);
        const TensorSpace::Choices choices{.continuous = continuous,
                                           .inherits_boundaries = inherits_boundaries,
                                           .condenses = condenses};
        auto space = MakeSpace<TensorSpace>(in_space, in_time, choices, flags);
        space->ConnectAutoUpdate();
        return space;
      }))
      .def_property_readonly("_in_space", &TensorSpace::InSpace)
      .def_property_readonly("_in_time", [](const TensorSpace& self) { return *self.InTime(); })
      .def_property_readonly("_continuous", &TensorSpace::IsContinuous)
      .def("_fix_time", &TensorSpace::FixTime)
      .def("__reduce__", [](const TensorSpace& /*self*/) {
        throw py::type_error("a space-time space cannot be pickled; use GridFunction.Save");
      });
  module.def("tensor_space_in", &TensorSpaceIn);
  module.def("factor_of", &FactorOf);
  module.def("tensor_dofs", &TensorDofs);
  const py::object type = py::module_::import("ngsolve.comp").attr("GridFunction");
  for (const char* method : {"Set", "Interpolate"})
    PrependMethod(
        type, method,
        [method](const shared_ptr<GridFunction>& self, const py::args& arguments,
                 const py::kwargs& keywords) { SetInTime(method, self, arguments, keywords); });
}

void BindSlab(py::module_& module) {
  py::class_<Slab, shared_ptr<Slab>, CutMesh>(module, "Slab")
      .def(py::init([](const shared_ptr<MeshAccess>& mesh, Options options, int time_order,
                       const Function& blending) {
        options.blending = blending;
        return std::make_shared<Slab>(mesh, options, time_order);
      }))
      .def("update", &UpdateSlabFromPython)
      .def("quality", [](const Slab& self) { return self.CurrentSnapshot().GetQuality(); })
      .def("deformation", &Slab::Deformation)
      .def("at_time",
           [](const Slab& self, double time) {
             return InstantBlock(self.CurrentSnapshot().Span().WithTime(time));
           })
      .def("at_reference",
           [](const Slab& self, double reference) {
             return InstantBlock(self.CurrentSnapshot().Span().WithReference(reference));
           })
      .def("elements_to_refine",
           [](const Slab& self) { return self.CurrentSnapshot().ElementsToRefine(); })
      .def("mesh_velocity",
           [](const shared_ptr<Slab>& self) -> Function {
             return std::make_shared<SlabField>(self, SlabField::Kind::MeshVelocity);
           })
      .def("normal_velocity",
           [](const shared_ptr<Slab>& self) -> Function {
             return std::make_shared<SlabField>(self, SlabField::Kind::NormalVelocity);
           })
      .def("__reduce__", [](const Slab& /*self*/) {
        throw py::type_error("a SpaceTimeGeometry cannot be pickled; make it again with start=");
      });
}

}  // namespace

void BindSpaceTime(py::module_ module) {
  BindTime(module);
  BindTensorSpace(module);
  BindSlab(module);
}

}  // namespace ngscut
