#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Mends the matrix that NGSolve's `ConvertOperator` makes from some factors of a space to another.
///
/// That averages over all elements at an unknown of `target`, also over those on which a CutFESpace
/// has no functions. `regions` is null for all.
void AverageOverActiveElements(BaseMatrix& conversion,
                               const std::vector<shared_ptr<FESpace>>& sources,
                               const FESpace& target, VorB vb, const BitArray* regions);

}  // namespace ngscut
