#pragma once

#include "solvers/coarsening.hpp"
#include "solvers/fine_smoother.hpp"

namespace ngscut {

/// A symmetric multigrid cycle. The finest level smooths on vertex patches and solves exactly
/// on the strip of cut elements. The next has the functions of degree one, the further ones are
/// algebraic, and the last is solved exactly.
class Multilevel {
 public:
  Multilevel(const shared_ptr<RealMatrix>& matrix, BilinearForm& form, const CutMesh& geometry,
             const BitArray& free);

  /// Improves a solution.
  void Cycle(BaseVector& solution, const BaseVector& rhs) const;

 private:
  Multilevel(const RealMatrix& finer, CoarseSpace space, int dimension);

  /// Smooths the columns, as the motions of least energy vanish on a Dirichlet boundary.
  void Relax(FlatMatrix<> motions) const;
  /// Adds the correction from this level to a solution on the finer one.
  void Correct(const RealMatrix& finer, BaseVector& solution, const BaseVector& rhs) const;

  shared_ptr<RealMatrix> prolongation_;
  shared_ptr<RealMatrix> restriction_;
  shared_ptr<RealMatrix> matrix_;
  /// The finest level has the first of these three, the last level the last.
  std::optional<FineSmoother> fine_;
  std::optional<BlockSmoother> smoother_;
  std::optional<StripSolver> exact_;
  std::unique_ptr<Multilevel> coarser_;
  /// Two where that costs little beside the finer level.
  int cycles_ = 1;
};

}  // namespace ngscut
