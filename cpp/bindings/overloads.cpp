// Completes some of NGSolve's functions for our terms and spaces.
#include <pybind11/complex.h>

#include "bindings/prepend.hpp"
#include "forms/completed_operations.hpp"
#include "forms/facet_coupling.hpp"
#include "forms/refresh.hpp"
#include "forms/shared_loads.hpp"
#include "spaces/composition.hpp"
#include "spaces/conversion.hpp"
#include "spaces/joined_files.hpp"
#include "spaces/proxy_space.hpp"
#include "spaces/rank_files.hpp"

namespace ngscut {
namespace {

using Form = shared_ptr<BilinearForm>;
using FormTerm = shared_ptr<BilinearFormIntegrator>;

Form AddIntegrator(const Form& form, const FormTerm& term) {
  Enrol(form);
  if (!IsCutTerm(term)) StepAside();
  AddTerms(form, {term});
  return form;
}

Form AddIntegrals(const Form& form, const SumOfIntegrals& sum) {
  Enrol(form);
  if (!HasCutTerm(sum.icfs)) StepAside();
  // The terms keep their order: each run of ours goes in at once.
  std::vector<FormTerm> ours;
  for (const auto& integral : sum) {
    if (IsCutTerm(integral)) {
      ours.push_back(integral->MakeBilinearFormIntegrator());
      continue;
    }
    if (!ours.empty()) AddTerms(form, std::exchange(ours, {}));
    py::cast(form).attr("__iadd__")(std::make_shared<SumOfIntegrals>(integral));
  }
  if (!ours.empty()) AddTerms(form, ours);
  return form;
}

void Assemble(const Form& form, bool /*reallocate*/) {
  SpareHeldMatrix(*form);
  FetchNeighbours(*form);
  StepAside();
}

void AssembleLinearization(const Form& form, const BaseVector& state, bool reallocate) {
  SpareHeldMatrix(*form);
  FetchNeighbours(*form);
  if (!form->MixedSpaces() || form->NonAssemble() || CouplingsOf(*form).empty()) StepAside();
  const py::gil_scoped_release release;
  LinearizeMixedForm(*form, state, reallocate);
}

/// For the other methods that evaluate a form's integrands.
void BeforeUse(const Form& form, const py::args& /*arguments*/, const py::kwargs& /*keywords*/) {
  FetchNeighbours(*form);
  StepAside();
}

shared_ptr<LinearForm> AssembleLoad(const shared_ptr<LinearForm>& form) {
  if (!CrossesRanks(*form)) StepAside();
  const py::gil_scoped_release release;
  AssembleAcrossRanks(*form);
  return form;
}

shared_ptr<BaseMatrix> MatrixOf(const Form& form) {
  if (!form->NonAssemble() || !HasCutTerm(form->Integrators())) StepAside();
  return MatrixFreeOperator(form);
}

py::object IntegrateComponents(const SumOfIntegrals& sum, const shared_ptr<MeshAccess>& mesh,
                               bool element_wise) {
  size_t components = 1;
  bool complex = false;
  for (const auto& integral : sum) {
    components = std::max(components, integral->cf->Dimension());
    complex = complex || integral->cf->IsComplex();
  }
  if (components == 1 || !HasCutTerm(sum.icfs)) StepAside();
  if (element_wise) throw InputError("element_wise needs a scalar integrand; pass each component");
  const py::object integrate = py::module_::import("ngsolve.comp").attr("Integrate");
  Vector<Complex> values(components);
  for (const size_t c : Range(components)) {
    const auto scalars = std::make_shared<SumOfIntegrals>();
    for (const auto& integral : sum) {
      if (integral->cf->Dimension() != components)
        throw InputError("the integrands of a sum must have one shape");
      scalars->icfs += integral->CreateSameIntegralType(
          MakeComponentCoefficientFunction(integral->cf, static_cast<int>(c)));
    }
    values(c) = integrate(scalars, mesh).cast<Complex>();
  }
  if (complex) return py::cast(values);
  return py::cast(Vector<>(Real(values)));
}

py::object Convert(const py::args& arguments, const py::kwargs& keywords) {
  static thread_local bool inside = false;
  const auto argument = [&](size_t position, const char* name) -> py::object {
    if (position < arguments.size()) return arguments[position];
    return keywords.contains(name) ? py::object(keywords[name]) : py::none();
  };
  const py::object source = argument(0, "spacea");
  if ((IsCutSpace(source) || IsCutSpace(argument(1, "spaceb"))) &&
      py::bool_(argument(12, "geom_free")))
    throw InputError(
        "geom_free takes all elements to be alike, but a CutFESpace has empty ones; leave it out");
  if (IsAggregatedSpace(argument(1, "spaceb")))
    throw InputError(
        "ConvertOperator cannot convert into an aggregated space; use GridFunction.Set");
  if (inside || !IsCutSpace(source)) StepAside();
  py::object matrix;
  {
    inside = true;
    const std::unique_ptr<bool, void (*)(bool*)> leave(&inside, [](bool* flag) { *flag = false; });
    matrix = py::module_::import("ngsolve.comp").attr("ConvertOperator")(*arguments, **keywords);
  }
  std::vector<shared_ptr<FESpace>> sources;
  for (const py::object& function : {argument(2, "trial_proxy"), argument(3, "trial_cf")})
    if (py::isinstance<CoefficientFunction>(function))
      function.cast<CoefficientFunction&>().TraverseTree([&](const CoefficientFunction& node) {
        if (const auto* proxy = dynamic_cast<const ProxyFunction*>(&node))
          sources.push_back(FactorOf(*proxy));
      });
  if (sources.empty()) sources.push_back(source.cast<shared_ptr<FESpace>>());
  const auto* region = argument(4, "definedon").cast<const Region*>();
  const VorB vb = argument(5, "vb").cast<std::optional<VorB>>().value_or(VOL);
  AverageOverActiveElements(
      matrix.cast<BaseMatrix&>(), sources, argument(1, "spaceb").cast<FESpace&>(),
      region != nullptr ? region->VB() : vb, region != nullptr ? &region->Mask() : nullptr);
  return matrix;
}

void Save(const shared_ptr<GridFunction>& function, const std::string& path, bool by_nodes) {
  if (!by_nodes || IsSinglePrecision(function) || !IsCutOnRanks(*function)) StepAside();
  SaveByNodes(*function, path);
}

void Load(const shared_ptr<GridFunction>& function, const std::string& path, bool by_nodes) {
  if (IsSinglePrecision(function)) StepAside();
  if (by_nodes && IsCutOnRanks(*function)) return LoadByNodes(*function, path);
  if (!by_nodes && LoadWithFewerGhosts(*function, path)) return;
  if (!LoadWithoutCopies(*function, path, by_nodes)) StepAside();
}

}  // namespace

void BindOverloads() {
  const py::module_ comp = py::module_::import("ngsolve.comp");
  const py::object form = comp.attr("BilinearForm");
  const py::is_method method(form);
  Prepend(form.attr("__iadd__"), "__iadd__", AddIntegrals, method);
  Prepend(form.attr("__iadd__"), "__iadd__", AddIntegrator, method, py::arg("other"));
  Prepend(form.attr("Add"), "Add", AddIntegrator, method, py::arg("integrator"));
  PrependMethod(form, "Assemble", Assemble, py::arg("reallocate") = false);
  Prepend(form.attr("AssembleLinearization"), "AssembleLinearization", AssembleLinearization,
          method, py::arg("ulin"), py::arg("reallocate") = false);
  for (const char* name : {"Apply", "Energy"}) PrependMethod(form, name, BeforeUse);
  PrependMethod(comp.attr("LinearForm"), "Assemble", AssembleLoad);
  Prepend(form.attr("mat").attr("fget"), "", MatrixOf, method);
  Prepend(comp.attr("Integrate"), "Integrate", IntegrateComponents, py::scope(comp),
          py::arg("igls"), py::arg("mesh"), py::arg("element_wise") = false);
  Prepend(comp.attr("ConvertOperator"), "ConvertOperator", Convert, py::scope(comp));
  const py::object function = comp.attr("GridFunction");
  PrependMethod(function, "Save", Save, py::arg("filename"), py::arg("parallel") = false);
  PrependMethod(function, "Load", Load, py::arg("filename"), py::arg("parallel") = false);
}

}  // namespace ngscut
