// Smoothing at the borders between MPI ranks, where no rank has whole rows of the matrix.
//
// Each rank completes the matrix on a thin layer along its borders, and smooths there. Neighbours
// take turns, so that the sweep is one of Gauss and Seidel as on a single rank, and needs no
// damping.
#pragma once

#include "solvers/border_layer.hpp"
#include "solvers/fine_smoother.hpp"

namespace ngscut {

class BorderSmoother {
 public:
  /// `matrix` is this rank's summand. Collective.
  BorderSmoother(shared_ptr<const RealMatrix> matrix, BorderLayer layer, const Topology& topology);

  /// The holders of an unknown have the same entry in `solution`, and summands of `rhs`. It sends
  /// messages to the ranks of the layers only.
  void Sweep(FlatVector<> solution, FlatVector<> rhs, bool forward) const;

 private:
  /// From the summands of the layer's residual, by rank, to each rank's share of the change.
  Mail Relax(const Mail& residuals, bool forward) const;

  shared_ptr<const RealMatrix> matrix_;
  NgMPI_Comm ranks_;
  BorderLayer layer_;
  std::optional<FineSmoother> smoother_;
  /// By rank. The layers of two ranks with one turn do not couple.
  std::vector<int> turns_;
};

}  // namespace ngscut
