#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The functions that a geometry is computed from, and their subexpressions. It keeps none alive.
class Inputs {
 public:
  void Clear() { nodes_.clear(); }
  /// Does nothing for null.
  void Add(const shared_ptr<CoefficientFunction>& function);

  /// Whether a change of `variable` changes one of them.
  bool Contain(const CoefficientFunction& variable) const;
  /// Throws if a change of `variable` moves the interface, which a derivative of `what` would miss.
  void RefuseDerivative(const CoefficientFunction& variable, const std::string& what) const;

 private:
  std::vector<std::weak_ptr<const CoefficientFunction>> nodes_;
};

bool IsCoordinate(const CoefficientFunction& function);

}  // namespace ngscut
