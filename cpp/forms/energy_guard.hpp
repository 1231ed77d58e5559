#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Wraps an energy density so that it can be differentiated, but not evaluated.
///
/// `Variation` takes the integrand out of an integral and would integrate it over whole,
/// undeformed elements. With the wrapper it raises an error that names `Diff` instead.
shared_ptr<CoefficientFunction> GuardEnergy(shared_ptr<CoefficientFunction> density);

}  // namespace ngscut
