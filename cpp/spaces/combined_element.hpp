#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The element whose shape function i is the combination of those of `base` with the weights in
/// row i. It refers to both. It may have more functions than dimensions, so it cannot interpolate.
BaseScalarFiniteElement& CombinedElement(const BaseScalarFiniteElement& base, FlatMatrix<> weights,
                                         Allocator& heap);

}  // namespace ngscut
