#pragma once

#include "cut/inputs.hpp"
#include "measures/measure.hpp"

namespace ngscut {

/// `integrand` times a one that stands for the domain of integration.
///
/// NGSolve differentiates an integral by its integrand alone. This factor sees the variable, and
/// throws if the domain depends on it too, or if NGSolve would miss the neighbour's share.
shared_ptr<CoefficientFunction> WithDomainFactor(const shared_ptr<CoefficientFunction>& integrand,
                                                 const Measure& measure,
                                                 const shared_ptr<const Inputs>& inputs);

}  // namespace ngscut
