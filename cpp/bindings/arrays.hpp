// Between NumPy's arrays and ours.
#pragma once

#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"

namespace ngscut {

template <class T>
py::array ToArray(const std::vector<T>& values) {
  return py::array(values.size(), values.data());
}

/// Python's array itself, and never a copy.
using Values = py::array_t<double, py::array::c_style>;

inline VFlatVector<double> View(const Values& values) {
  return VFlatVector<double>(values.size(), const_cast<double*>(values.data()));
}

}  // namespace ngscut
