#pragma once

#include "base/common.hpp"

namespace ngscut {

/// What the coefficients of an expression in trial and test functions can vary with. It takes a
/// node that it does not know to vary with anything.
class Dependence {
 public:
  explicit Dependence(CoefficientFunction& expression);

  /// With the material and with Parameters only.
  bool IsUniform() const { return IsSteady() && !has_position_; }
  /// With those and the position only.
  bool IsSteady() const { return !has_unknown_; }
  bool IsConstantOnElements() const { return IsUniform() || constant_on_elements_; }

  /// The present values of the Parameters.
  std::vector<double> Parameters() const;

 private:
  bool constant_on_elements_;
  bool has_position_ = false;
  bool has_unknown_ = false;
  std::vector<ParameterCoefficientFunction<double>*> real_;
  std::vector<ParameterCoefficientFunction<Complex>*> complex_;
};

/// Whether a node's value follows from its inputs, the material and the mapped point, in whichever
/// element that lies.
bool FollowsFromPoint(const CoefficientFunction& node);

}  // namespace ngscut
