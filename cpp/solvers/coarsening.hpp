// Algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina), for unknowns that belong
// to several bodies at one place: the two sides of an interface, or the banks of a gap.
#pragma once

#include "solvers/sparse.hpp"

namespace ngscut {

/// A coarse space, and what is needed to find a coarser one.
struct CoarseSpace {
  /// Embeds it in the finer space.
  shared_ptr<RealMatrix> prolongation;
  /// By unknown. Those of a node lie at one place and are smoothed together; nodes are numbered
  /// in their order in space.
  std::vector<int> nodes;
  /// By unknown: the first one of its node that belongs to the same body.
  std::vector<int> bodies;
  /// By unknown. Only bodies of one field, such as the velocity on a side, are ever merged.
  std::vector<int> fields;
  /// The columns are the motions of a body that cost next to no energy.
  Matrix<> motions;

  size_t Size() const { return nodes.size(); }
  Table<int> Blocks() const;
};

/// `matrix` is that of the space.
CoarseSpace Coarsen(const RealMatrix& matrix, const CoarseSpace& space);

}  // namespace ngscut
