#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The derivative of some order of `values`, or of one of its components, along the straight line
/// through each point in the direction of the element's outer normal, or of the interface's.
///
/// It differentiates the polynomial through samples on that line, so on affine elements it is
/// exact up to rounding.
shared_ptr<DifferentialOperator> NormalDerivative(shared_ptr<DifferentialOperator> values,
                                                  int order, std::optional<int> component);

}  // namespace ngscut
