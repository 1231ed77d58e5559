#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The factor of a product space that a trial or test function belongs to; its own space otherwise.
shared_ptr<FESpace> FactorOf(const ProxyFunction& proxy);

/// Whether two trial or test functions are the same operator on the same component of one space.
bool SameOperator(const ProxyFunction& a, const ProxyFunction& b);

}  // namespace ngscut
