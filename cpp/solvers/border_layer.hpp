// The unknowns along the borders between MPI ranks that one rank smooths: the whole patches of the
// vertices that it owns there, and the strip on both sides. Other ranks hold some of them.
#pragma once

#include "mesh/topology.hpp"
#include "parallel/shared_dofs.hpp"
#include "solvers/dof_sets.hpp"
#include "solvers/sparse.hpp"

namespace ngscut {

/// Its unknowns go by their places in it.
struct BorderLayer {
  /// `matrix` is this rank's summand. Collective.
  BorderLayer(const RealMatrix& matrix, const SharedDofs& shared, const DofPatches& patches,
              const BitArray& strip, const Communicator& ranks);

  size_t size = 0;
  /// They cover the strip too.
  Table<int> patches;
  Marks strip;
  /// By rank, this one too: the places that it holds. Both have the same ranks.
  std::map<int, std::vector<int>> asked;
  /// By rank: this rank's unknowns in the layer of that one, in the order of its `asked`.
  std::map<int, std::vector<int>> served;
};

}  // namespace ngscut
