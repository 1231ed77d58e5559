// Overloads of some of NGSolve's Python functions, for what its C++ classes have no hook for.
//
// Each stands first in pybind11's list for its function, and steps aside unless an argument is
// ours. So no attribute of NGSolve is replaced, and names that were imported before ngscut get them
// too.
#pragma once

#include "bindings/bindings.hpp"
#include "forms/joining.hpp"
#include "spaces/composition.hpp"

namespace ngscut {

/// Makes pybind11 try the next overload.
[[noreturn]] inline void StepAside() { throw py::reference_cast_error(); }

bool HasCutTerm(const auto& terms) {
  return std::ranges::any_of(AsSpan(terms), [](const auto& term) { return IsCutTerm(term); });
}

inline bool IsCutSpace(py::handle object) {
  return py::isinstance<FESpace>(object) && !ActiveSpacesIn(object.cast<FESpace&>()).empty();
}

inline bool IsAggregatedSpace(py::handle object) {
  return py::isinstance<FESpace>(object) && IsAggregated(object.cast<FESpace&>());
}

template <class Function, class... Extra>
void Prepend(const py::object& existing, const char* name, const Function& function,
             const Extra&... extra) {
  const py::cpp_function added(function, py::name(name), py::sibling(existing), py::prepend(),
                               extra..., "For ngscut's terms and spaces.");
  if (!py::detail::get_function(added).is(py::detail::get_function(existing)))
    throw py::import_error(std::string("ngscut cannot extend NGSolve's ") + name);
}

/// `Prepend` for a method that another package may have wrapped in Python, as ngsxfem does `Set`.
template <class Function, class... Extra>
void PrependMethod(const py::object& type, const char* name, const Function& function,
                   const Extra&... extra) {
  if (py::object wrapper = type.attr(name);
      !PyCFunction_Check(py::detail::get_function(wrapper).ptr()))
    type.attr(name) = py::cpp_function(
        [wrapper = std::move(wrapper)](const py::object& self, const py::args& arguments,
                                       const py::kwargs& keywords) {
          return wrapper(self, *arguments, **keywords);
        },
        py::name(name), py::is_method(type));
  Prepend(type.attr(name), name, function, py::is_method(type), extra...);
}

}  // namespace ngscut
