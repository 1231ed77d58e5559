#pragma once

#include <pybind11/numpy.h>

#include "bindings/bindings.hpp"

namespace ngscut {

/// The format version that starts each pickled state.
constexpr int kFormat = 1;

inline void CheckFormat(const py::tuple& state, const char* what) {
  if (state[0].cast<int>() != kFormat)
    throw InputError(std::string("this ") + what + " was stored in format " +
                     ToString(state[0].cast<int>()) + ", which needs a newer ngscut");
}

template <class T>
py::array ToArray(const std::vector<T>& values) {
  return py::array(values.size(), values.data());
}

}  // namespace ngscut
