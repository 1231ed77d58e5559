// Functions of a distributed space, numbered over all ranks as PETSc wants them: in blocks of
// equal size, with those that a rank owns in one stretch.
#pragma once

#include "mesh/topology.hpp"
#include "parallel/shared_dofs.hpp"
#include "solvers/sparse.hpp"

namespace ngscut {

struct GlobalBasis {
  /// The columns are the functions that reach this rank, block by block. Some may be zero.
  shared_ptr<RealMatrix> prolongation;
  int block = 1;
  /// The global number of each of those blocks. The first `owned` belong to this rank.
  std::vector<std::int64_t> numbers;
  size_t owned = 0;
  /// A row for each owned function: its share in the motions that cost next to no energy.
  Matrix<> motions;
};

/// The functions of degree one. `used` are the unknowns for which this rank needs them. Collective.
GlobalBasis GlobalHats(const FESpace& space, const BitArray& free, const BitArray& used,
                       const Topology& topology);

/// The shape functions of the unknowns that `shared` holds; `used` lists those. Collective.
GlobalBasis GlobalDofs(const SharedDofs& shared, const BitArray& used, const Communicator& ranks);

}  // namespace ngscut
