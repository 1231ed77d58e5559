// The L2 projection of discontinuous polynomials onto an H1 space.
//
// Averaging at the nodes would be cheaper. But it can lengthen a function, and so makes a scheme
// unstable that goes back and forth in each step.
#pragma once

#include "evolution/nodal_interpolation.hpp"
#include "transport/nodal_cells.hpp"

namespace ngscut {

class ContinuousProjection {
 public:
  /// `space` is a scalar H1 space of one order. On a periodic mesh the results are periodic.
  ContinuousProjection(const NodalCells& from, const NodalCells& to, const FESpace& space,
                       ThreadLoop& threads);

  void Project(const BaseVector& values, FlatMatrix<> coefficients, ThreadLoop& threads) const;

 private:
  NodalInterpolation interpolation_;
  /// For each node of the interpolation, its unknown; negative for a vertex without an element.
  std::vector<int> unknowns_;
  shared_ptr<BaseMatrix> average_;
  shared_ptr<BaseMatrix> moments_;
  shared_ptr<BaseMatrix> mass_;
  shared_ptr<BaseMatrix> jacobi_;
};

}  // namespace ngscut
