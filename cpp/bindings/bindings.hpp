#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "base/common.hpp"

namespace py = pybind11;

namespace ngscut {

void BindGeometry(py::module_& module);
void BindPolyhedra(py::module_& module);
void BindShapes(py::module_& module);
void BindForms(py::module_& module);
void BindOverloads();
void BindRefusals();
void BindAggregatedFunctions();
void BindFields(py::module_& module);
void BindSpaces(py::module_& module);
void BindOutput(py::module_ module);
void BindSolvers(py::module_ module);
void BindDistributed(py::module_ module);
void BindEvolution(py::module_ module);
void BindSensitivity(py::module_ module);
void BindSpaceTime(py::module_ module);
void BindCompat(py::module_ module);

/// Throws KeyboardInterrupt if the user pressed Ctrl-C. Works with or without the GIL.
inline void PollSignals() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

/// For a ThreadLoop: calls a Python function of a line of text, which must outlive the result.
inline std::function<void(const std::string&)> Showing(const py::object& show) {
  return [&show](const std::string& line) {
    const py::gil_scoped_acquire gil;
    if (!show.is_none()) show(line);
  };
}

/// All objects of an NGSolve class that Python holds.
///
/// For what NGSolve has on no list of its own, pybind11's table of instances is the one place where
/// it can be found.
template <class T>
std::vector<shared_ptr<T>> LiveObjects() {
  const py::gil_scoped_acquire gil;
  auto* type = reinterpret_cast<PyTypeObject*>(py::type::of<T>().ptr());
  std::vector<py::object> found;
  for (const auto& entry : py::detail::get_internals().registered_instances) {
    auto* object = reinterpret_cast<PyObject*>(entry.second);
    if (Py_REFCNT(object) > 0 && PyObject_TypeCheck(object, type) &&
        entry.second->get_value_and_holder().holder_constructed())
      found.push_back(py::reinterpret_borrow<py::object>(object));
  }
  std::vector<shared_ptr<T>> objects;
  for (const py::object& object : found) {
    auto pointer = object.cast<shared_ptr<T>>();
    if (std::ranges::find(objects, pointer) == objects.end()) objects.push_back(std::move(pointer));
  }
  return objects;
}

inline bool PythonHolds(const GridFunction& function) {
  return std::ranges::any_of(LiveObjects<GridFunction>(),
                             [&](const auto& held) { return RootOf(held).get() == &function; });
}

}  // namespace ngscut
