// The terms of a LinearForm on the facets between MPI ranks, which NGSolve's loop leaves out.
#pragma once

#include "base/common.hpp"

namespace ngscut {

bool CrossesRanks(const LinearForm& form);

/// Assembles a form for which that holds. Its space needs no overlap. Collective.
void AssembleAcrossRanks(LinearForm& form);

}  // namespace ngscut
