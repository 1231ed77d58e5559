#pragma once

#include "cut/cut_mesh.hpp"
#include "solvers/block_smoother.hpp"
#include "solvers/strip_solver.hpp"

namespace ngscut {

/// The unknowns that are solved for exactly, with or without a diagonal entry.
Marks StripDofs(BilinearForm& form, const CutMesh& geometry, const BitArray& free);

/// Gauss-Seidel on vertex patches, and then exact solves on the strip of cut elements.
class FineSmoother {
 public:
  /// `patches` are in their order in space.
  FineSmoother(const shared_ptr<RealMatrix>& matrix, const Table<int>& patches,
               const BitArray& strip, int dimension);

  /// The backward sweep is the transpose of the forward one.
  void Sweep(BaseVector& solution, const BaseVector& rhs, bool forward) const;

 private:
  Marks strip_;
  StripSolver exact_;
  BlockSmoother blocks_;
};

}  // namespace ngscut
