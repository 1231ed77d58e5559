#pragma once

#include "spaces/composition.hpp"

namespace ngscut {

/// The factor of a product space that a trial or test function belongs to; its own space otherwise.
shared_ptr<FESpace> FactorOf(const ProxyFunction& proxy);

/// The way to that factor.
FactorPath PathOf(const ProxyFunction& proxy);

/// The highest order of the function's elements next to the interface and at the boundary. Only
/// they know it: wrappers and some flags leave the space's own order as it was. Collective.
int OrderOf(const ProxyFunction& proxy);

/// Whether two trial or test functions are the same operator on the same component of one space.
bool SameOperator(const ProxyFunction& a, const ProxyFunction& b);

}  // namespace ngscut
