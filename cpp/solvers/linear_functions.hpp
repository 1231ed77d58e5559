#pragma once

#include "mesh/topology.hpp"
#include "solvers/coarsening.hpp"

namespace ngscut {

/// The continuous functions of degree one in a space, as far as its `free` unknowns make them. An
/// L2 space of order zero gives all its functions. `matrix` tells which unknowns couple.
CoarseSpace LinearFunctions(const FESpace& space, const BitArray& free, const RealMatrix& matrix,
                            const Topology& topology);

}  // namespace ngscut
