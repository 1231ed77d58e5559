#pragma once

#include "mapping/displacement_dofs.hpp"

namespace ngscut {

/// The global L2 projection of element-wise polynomials onto a continuous field.
class L2Projection {
 public:
  L2Projection(const shared_ptr<const DisplacementDofs>& numbering, FlatArray<int> elements);

  /// Takes in the local coefficients on one of the elements, whose Jacobian has the given
  /// determinant. Threads may call this at the same time.
  void Add(const Basis& basis, const ElementDofs& element_dofs, double determinant,
           FlatMatrix<> local, LocalHeap& heap);

  void Solve(HighOrderField& field) const;

 private:
  HighOrderField load_;
  shared_ptr<SparseMatrix<double>> mass_;
};

}  // namespace ngscut
