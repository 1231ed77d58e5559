#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The private C++ core of ngscut.";
  module.attr("MAX_ORDER") = ngscut::kMaxOrder;
  module.attr("MAX_QUADRATURE_ORDER") = ngscut::kMaxQuadratureOrder;
  // Not a local translator: our errors also pass through NGSolve's Integrate and `+=`.
  py::register_exception_translator([](std::exception_ptr error) {
    try {
      if (error) std::rethrow_exception(std::move(error));
    } catch (const ngscut::InputError& input) {
      py::set_error(PyExc_ValueError, input.what());
    }
  });
  ngscut::BindGeometry(module);
  ngscut::BindPolyhedra(module);
  ngscut::BindShapes(module);
  ngscut::BindFields(module);
  ngscut::BindForms(module);
  ngscut::BindOverloads();
  ngscut::BindRefusals();
  ngscut::BindAggregatedFunctions();
  ngscut::BindSpaces(module);
  ngscut::BindOutput(module.def_submodule("output"));
  ngscut::BindSolvers(module.def_submodule("solvers"));
  ngscut::BindDistributed(module.def_submodule("distributed"));
  ngscut::BindEvolution(module.def_submodule("evolution"));
  ngscut::BindSensitivity(module.def_submodule("sensitivity"));
  ngscut::BindSpaceTime(module.def_submodule("spacetime"));
  ngscut::BindCompat(module.def_submodule("compat"));
}
