#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"
#include "fields/substitution.hpp"
#include "solvers/coarse_level.hpp"
#include "solvers/connected_components.hpp"
#include "solvers/local_function.hpp"
#include "spaces/active_space.hpp"
#include "spaces/proxy_space.hpp"

namespace ngscut {

void BindSolvers(py::module_ module) {
  module.def("order_of", &OrderOf);
  module.def("same_operator", &SameOperator);
  module.def("is_test_function", [](const ProxyFunction& proxy) { return proxy.IsTestFunction(); });
  module.def("one_sided",
             [](const shared_ptr<CoefficientFunction>& function, const CutMesh& geometry,
                int side) { return OneSided(function, geometry, static_cast<Part>(side)); });

  module.def("outer_elements", [](const CutMesh& geometry, const BitArray* regions, int parts) {
    return OuterElements(geometry, regions, static_cast<Part>(parts));
  });
  module.def("strip_elements", &StripElements);
  module.def("dofs_of", &DofsOf<ElementId, VorB>);
  module.def("vertex_patches", &VertexPatches);
  module.def("find_floating_component",
             [](const CutMesh& geometry, bool negative_only,
                const py::array_t<bool, py::array::c_style>& constrained) {
               return FindFloatingComponent(geometry, negative_only,
                                            std::span(constrained.data(), constrained.size()));
             });

  module.def("local_function", [](const shared_ptr<FESpace>& space) -> shared_ptr<GridFunction> {
    return std::make_shared<LocalFunction>(space);
  });
  module.def("real_counterpart", &RealCounterpart);
  module.def("diagonal", &Diagonal);
  module.def("factorize", &Factorize, py::call_guard<py::gil_scoped_release>());
  py::class_<CoarseLevel>(module, "CoarseLevel")
      .def(py::init<const RealMatrix&, const FESpace&, const BitArray&>())
      .def_property_readonly("size", &CoarseLevel::Size)
      .def_property_readonly("prolongation", &CoarseLevel::Prolongation)
      .def_property_readonly("matrix", &CoarseLevel::Matrix)
      .def("select", &CoarseLevel::Select)
      .def("multigrid", &CoarseLevel::Multigrid);
}

}  // namespace ngscut
