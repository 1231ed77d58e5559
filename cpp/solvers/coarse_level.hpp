#pragma once

#include "solvers/dof_sets.hpp"
#include "solvers/sparse.hpp"

namespace ngscut {

/// The part of a linear system that belongs to the free unknowns on the vertices.
class CoarseLevel {
 public:
  CoarseLevel(const RealMatrix& fine, const FESpace& space, const BitArray& free);

  size_t Size() const { return vertex_.dofs.Size(); }
  /// Embeds the coarse unknowns among all.
  const shared_ptr<RealMatrix>& Prolongation() const { return prolongation_; }
  const shared_ptr<RealMatrix>& Matrix() const { return matrix_; }
  /// The coarse unknowns that are among the given fine ones.
  shared_ptr<BitArray> Select(const BitArray& fine) const;
  /// One cycle of NGSolve's algebraic multigrid.
  shared_ptr<BaseMatrix> Multigrid() const;

 private:
  VertexDofs vertex_;
  shared_ptr<RealMatrix> prolongation_;
  shared_ptr<RealMatrix> matrix_;
};

}  // namespace ngscut
