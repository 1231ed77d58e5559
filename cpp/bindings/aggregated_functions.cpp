// GridFunction.Set and its kin for aggregated spaces. NGSolve projects element by element, which
// needs independent shape functions. So it works in the space without aggregation, and the
// well-posed unknowns are taken from there.
#include "bindings/prepend.hpp"
#include "spaces/active_space.hpp"

namespace ngscut {
namespace {

void SetThrough(const char* method, const shared_ptr<GridFunction>& function,
                const py::args& arguments, const py::kwargs& keywords) {
  if (!IsAggregated(*function->GetFESpace())) StepAside();
  const auto space = dynamic_pointer_cast<ActiveSpace>(function->GetFESpace());
  if (!space)
    throw InputError(
        "a function of several aggregated spaces cannot be set as a whole; set its components");
  if (IsSinglePrecision(function))
    throw InputError("an fp32 GridFunction on an aggregated space cannot be set; leave out fp32");
  const auto plain = MakeSpace<ActiveSpace>(space->Background(), space->GetGeometry(),
                                            space->GetPart(), false, false);
  Flags flags;
  flags.SetFlag("novisual")
      .SetFlag("autoupdate", false)
      .SetFlag("multidim", function->GetMultiDim());
  const shared_ptr<GridFunction> twin = CreateGridFunction(plain, "twin", flags);
  twin->Update();
  const std::span all = AsSpan(plain->ExtendedDofs());
  std::vector<size_t> rows;
  for (const DofId dof : space->ExtendedDofs())
    rows.push_back(std::ranges::lower_bound(all, dof) - all.begin());
  const auto for_rows = [&](const auto& visit) {
    for (const int i : Range(function->GetMultiDim())) {
      if (function->GetVector(i).Size() != rows.size())
        throw InputError("the GridFunction does not fit its space; call its Update()");
      const FlatMatrix<> own = Unknowns(function->GetVector(i));
      const FlatMatrix<> other = Unknowns(twin->GetVector(i));
      for (const size_t row : Range(rows.size())) visit(own.Row(row), other.Row(rows[row]));
    }
  };
  for_rows([](FlatVector<> own, FlatVector<> other) { other = own; });
  py::cast(twin).attr(method)(*arguments, **keywords);
  for_rows([](FlatVector<> own, FlatVector<> other) { own = other; });
}

}  // namespace

void BindAggregatedFunctions() {
  const py::object type = py::module_::import("ngsolve.comp").attr("GridFunction");
  for (const char* method : {"Set", "Interpolate", "__setitem__"})
    PrependMethod(
        type, method,
        [method](const shared_ptr<GridFunction>& self, const py::args& arguments,
                 const py::kwargs& keywords) { SetThrough(method, self, arguments, keywords); });
}

}  // namespace ngscut
