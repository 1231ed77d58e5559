// The two operations in which NGSolve skips special elements, completed with those of couplings.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// `AssembleLinearization` of a form on two spaces.
void LinearizeMixedForm(BilinearForm& form, const BaseVector& state, bool reallocate);

/// The operator of a form with `nonassemble`, with its transpose.
shared_ptr<BaseMatrix> MatrixFreeOperator(const shared_ptr<BilinearForm>& form);

}  // namespace ngscut
