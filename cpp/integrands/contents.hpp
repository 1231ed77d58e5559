#pragma once

#include "base/common.hpp"

namespace ngscut {

/// What an expression is made of.
struct Contents {
  /// One of its trial functions and one of its test functions; null if it has none.
  const ProxyFunction* trial = nullptr;
  const ProxyFunction* test = nullptr;
  /// Whether it uses `Other()`, of a trial or test function or of anything else.
  bool neighbour = false;
  /// Whether it has these members of `specialcf`.
  bool normal = false;
  bool tangent = false;
  bool weingarten = false;

  bool HasProxy() const { return trial != nullptr || test != nullptr; }
  bool IsEnergy() const { return trial != nullptr && test == nullptr; }
};

Contents Inspect(CoefficientFunction& expression);

/// Whether an expression without trial and test functions is known to vanish, also once compiled.
bool IsZero(const CoefficientFunction& expression);

}  // namespace ngscut
