#include "bindings/arrays.hpp"
#include "fields/substitution.hpp"
#include "forms/integral.hpp"
#include "integrands/dependence.hpp"
#include "solvers/connected_components.hpp"
#include "solvers/dof_sets.hpp"
#include "solvers/local_function.hpp"
#include "solvers/multilevel.hpp"
#include "solvers/piece_numbers.hpp"
#include "solvers/supernodal_inverse.hpp"
#include "spaces/active_space.hpp"
#include "spaces/proxy_space.hpp"

namespace ngscut {
namespace {

Values OneCycle(const Multilevel& levels, const Values& rhs) {
  Values image(rhs.size());
  VFlatVector<double> solution = View(image);
  const VFlatVector<double> given = View(rhs);
  {
    const py::gil_scoped_release release;
    solution = 0.0;
    levels.Cycle(solution, given);
  }
  return image;
}

}  // namespace

void BindSolvers(py::module_ module) {
  RegisterSupernodalInverse();
  module.def("order_of", &OrderOf);
  module.def("same_operator", &SameOperator);
  module.def("is_test_function", [](const ProxyFunction& proxy) { return proxy.IsTestFunction(); });
  module.def("parameters_in", [](CoefficientFunction& f) { return Dependence(f).Parameters(); });
  module.def("one_sided",
             [](const shared_ptr<CoefficientFunction>& function, const CutMesh& geometry,
                int side) { return OneSided(function, geometry, static_cast<Part>(side)); });

  module.def("outer_elements", [](const CutMesh& geometry, const BitArray* regions, int parts) {
    return OuterElements(geometry, regions, static_cast<Part>(parts));
  });
  module.def("dofs_of", &DofsOf<ElementId, VorB>);
  module.def("components", [](const CutMesh& geometry, bool negative_only) {
    const Components found(geometry, negative_only ? Part::Neg : Part::Neg | Part::Pos, false);
    return py::make_tuple(ToArray(found.of_element), ToArray(found.names), ToArray(found.vertices));
  });
  py::class_<PieceNumbers, shared_ptr<PieceNumbers>, CoefficientFunction>(module, "PieceNumbers")
      .def(py::init([](const shared_ptr<CutMesh>& geometry, int side) {
        return std::make_shared<PieceNumbers>(geometry, static_cast<Part>(side));
      }))
      .def("_of_elements", [](const PieceNumbers& self) { return ToArray(self.Now().of_element); })
      .def("_volumes", [](const PieceNumbers& self) { return ToArray(self.Now().volumes); });
  module.def(
      "within", [](const SumOfIntegrals& terms, const CutMesh& geometry, const Marks& elements) {
        const auto sum = std::make_shared<SumOfIntegrals>();
        for (const auto& term : terms) {
          const auto* own = dynamic_cast<const CutIntegral*>(term.get());
          if (own == nullptr || &own->CurrentMeasure().geometry->Root() != &geometry.Root())
            throw InputError(
                "only integrals over the geometry's own measures can be restricted to pieces");
          sum->icfs += own->Within(elements);
        }
        return sum;
      });

  module.def("local_function", [](const shared_ptr<FESpace>& space) -> shared_ptr<GridFunction> {
    return std::make_shared<LocalFunction>(space);
  });
  module.def("real_counterpart", &RealCounterpart);
  module.def("diagonal", &Diagonal);
  module.def("factorize", &Factorize, py::call_guard<py::gil_scoped_release>());
  py::class_<Multilevel>(module, "Multilevel")
      .def(
          py::init<const shared_ptr<RealMatrix>&, BilinearForm&, const CutMesh&, const BitArray&>(),
          py::call_guard<py::gil_scoped_release>())
      .def("apply", &OneCycle);
}

}  // namespace ngscut
