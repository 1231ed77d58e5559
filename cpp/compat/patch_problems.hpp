// Small problems on each of some patches. Unknowns that patches share get the mean of their values.
#pragma once

#include "compat/patches.hpp"

namespace ngscut {

/// The matrix that extends the unknowns of the root elements, with the least energy on each patch.
shared_ptr<BaseMatrix> ExtensionMatrix(const Patches& patches, const FESpace& space,
                                       const SumOfIntegrals& energy);

shared_ptr<BaseVector> SolveOnPatches(const Patches& patches, const FESpace& space,
                                      const SumOfIntegrals& bilinear, const SumOfIntegrals& linear);

}  // namespace ngscut
