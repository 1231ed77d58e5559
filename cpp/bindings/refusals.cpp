// Refuses our terms and spaces in those of NGSolve's functions that would go wrong on them.
#include "bindings/prepend.hpp"
#include "spaces/tensor_space.hpp"
#include "spaces/two_sided_space.hpp"
#include "time/tensor_element.hpp"
#include "time/time_functions.hpp"

namespace ngscut {
namespace {

/// Looks at one argument of a call, and throws if the call must not go on.
using ArgumentCheck = std::function<void(py::handle)>;

[[noreturn]] void CheckAll(const ArgumentCheck& check, const py::args& arguments,
                           const py::kwargs& keywords) {
  for (const py::handle argument : arguments) check(argument);
  for (const auto& [name, argument] : keywords) check(argument);
  StepAside();
}

void GuardFunction(const py::module_& module, const char* name, const ArgumentCheck& check) {
  const auto guard = [check](const py::args& arguments, const py::kwargs& keywords) {
    CheckAll(check, arguments, keywords);
  };
  Prepend(module.attr(name), name, guard, py::scope(module));
}

template <class Guard, class... Extra>
void PrependConstructor(const py::object& type, const Guard& guard, const Extra&... extra) {
  Prepend(type.attr("__init__"), "__init__", guard, py::is_method(type),
          py::detail::is_new_style_constructor(), extra...);
}

void GuardConstructor(const py::object& type, const ArgumentCheck& check) {
  PrependConstructor(type,
                     [check](py::detail::value_and_holder& /*self*/, const py::args& arguments,
                             const py::kwargs& keywords) { CheckAll(check, arguments, keywords); });
}

void CheckPreconditioner(py::handle form, const std::string& type) {
  if (!py::isinstance<BilinearForm>(form)) return;
  for (const ActiveSpace* space : ActiveSpacesIn(*form.cast<BilinearForm&>().GetTrialSpace())) {
    if (type == "multigrid" || type == "hcurlamg" || type == "APhiamg" || type == "hypre_ams")
      throw InputError(type +
                       " needs the unknowns of the whole mesh, which a CutFESpace lacks; use "
                       "'bddc', or CutPreconditioner for H1");
    if (type == "bddcrc")
      throw InputError("bddcrc crashes NGSolve; leave out real=True and use 'bddc'");
    if (type == "h1amg" && space->GetGeometry()->Current().band > 0)
      throw InputError(
          "h1amg inverts the matrix of each element, which is zero in a band; use 'bddc' or "
          "CutPreconditioner");
  }
}

/// NGSolve's wrappers take Dirichlet boundaries from a space's flags, and not from its unknowns.
void CheckWrapped(py::handle object) {
  if (py::isinstance<TensorSpace>(object) && object.cast<TensorSpace&>().IsContinuous())
    throw InputError("a wrapper would free the unknowns at the bottom; wrap the factor in space");
  if (!IsCutSpace(object)) return;
  for (const ActiveSpace* space : ActiveSpacesIn(object.cast<FESpace&>()))
    for (const int dof : Range(static_cast<int>(space->GetNDof())))
      if (space->IsDirichletDof(dof))
        throw InputError(
            "Compress, Periodic or Reorder around a CutFESpace would lose its Dirichlet "
            "boundaries; wrap the background space instead");
}

void CheckPlateau(py::handle object) {
  if (IsCutSpace(object))
    throw InputError(
        "a PlateauFESpace around a CutFESpace would mistake its unknowns; wrap the background "
        "space instead");
}

void CheckIndependent(py::handle object) {
  if (IsAggregatedSpace(object))
    throw InputError(
        "the functions of an aggregated space belong to no single element or node, so Interpolate, "
        "Periodic and Discontinuous cannot take it; use a CutFESpace without aggregate=True");
}

void CheckPatchwise(py::handle object) {
  if (py::isinstance<SumOfIntegrals>(object) && HasCutTerm(object.cast<SumOfIntegrals&>().icfs))
    throw InputError(
        "PatchwiseSolve would integrate over whole elements; assemble the forms and solve");
}

/// NGSolve does not know that the values of a two-sided function are those of its components.
void CheckDerivative(CoefficientFunction& function, py::handle variable) {
  if (py::isinstance<TimeVariable>(variable) && !variable.cast<TimeVariable&>().IsReference())
    function.TraverseTree([](const CoefficientFunction& node) {
      if (IsFunctionOfTime(node))
        throw InputError("Diff by the time does not see finite element functions; use slab.dt(u)");
    });
  if (!py::isinstance<GridFunction>(variable)) return;
  const auto* component =
      dynamic_cast<const ComponentGridFunction*>(variable.cast<GridFunction*>());
  if (component == nullptr || !IsExactly<TwoSidedSpace>(*component->GetParent()->GetFESpace()))
    return;
  function.TraverseTree([&](const CoefficientFunction& node) {
    const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
    if (leaf != nullptr && &leaf->GetGridFunction() == component->GetParent().get())
      throw InputError(
          "Diff of a two-sided function by its component would be zero; write the expression with "
          "the components");
  });
}

void RefuseDerivative(const py::object& self, const py::args& arguments,
                      const py::kwargs& keywords) {
  const ArgumentCheck check = [&](py::handle argument) {
    if (py::isinstance<CoefficientFunction>(self))
      return CheckDerivative(self.cast<CoefficientFunction&>(), argument);
    for (const auto& integral : self.cast<SumOfIntegrals&>())
      CheckDerivative(*integral->cf, argument);
  };
  if (arguments.empty()) CheckAll(check, arguments, keywords);
  check(arguments[0]);
  StepAside();
}

void RefuseSymbol(const shared_ptr<Integral>& integral) {
  if (!IsCutTerm(integral)) StepAside();
  throw InputError(
      "the symbol of a cut integral would be a plain dx; keep the measure in a variable, or use "
      "Replace on the integral");
}

}  // namespace

void BindRefusals() {
  const py::module_ comp = py::module_::import("ngsolve.comp");
  PrependConstructor(
      comp.attr("Preconditioner"),
      [](py::detail::value_and_holder& /*self*/, const py::object& form, const std::string& type,
         const py::kwargs& /*flags*/) {
        CheckPreconditioner(form, type);
        StepAside();
      },
      py::arg("bf"), py::arg("type"));
  using Named = std::pair<const char*, const char*>;
  for (const Named& named : {Named("MultiGridPreconditioner", "multigrid"), Named("H1AMG", "h1amg"),
                             Named("HCurlAMG", "hcurlamg")})
    GuardConstructor(comp.attr(named.first),
                     [named](py::handle form) { CheckPreconditioner(form, named.second); });
  for (const char* name : {"Compress", "Periodic", "Reorder"})
    GuardConstructor(comp.attr(name), CheckWrapped);
  GuardFunction(comp, "CompressCompound", CheckWrapped);
  GuardConstructor(comp.attr("PlateauFESpace"), CheckPlateau);
  for (const char* name : {"Periodic", "Discontinuous"})
    GuardConstructor(comp.attr(name), CheckIndependent);
  GuardFunction(comp, "Interpolate", CheckIndependent);
  GuardFunction(comp, "PatchwiseSolve", CheckPatchwise);
  for (const py::object& type :
       {py::object(py::type::of<CoefficientFunction>()), py::object(comp.attr("SumOfIntegrals"))})
    Prepend(type.attr("Diff"), "Diff", RefuseDerivative, py::is_method(type));
  const py::object integral = comp.attr("Integral");
  Prepend(integral.attr("symbol").attr("fget"), "", RefuseSymbol, py::is_method(integral));
}

}  // namespace ngscut
