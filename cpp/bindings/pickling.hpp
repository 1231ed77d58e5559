#pragma once

#include "bindings/bindings.hpp"

namespace ngscut {

/// The format version that starts each pickled state. Only a geometry with hard elements needs
/// the second.
constexpr int kFormat = 1;
constexpr int kFormatWithLayout = 2;

inline void CheckFormat(const py::tuple& state, const char* what) {
  if (state[0].cast<int>() > kFormatWithLayout)
    throw InputError(std::string("this ") + what + " was stored in format " +
                     ToString(state[0].cast<int>()) + ", which needs a newer ngscut");
}

}  // namespace ngscut
