#pragma once

#include "mapping/layout.hpp"

namespace ngscut {

/// The global L2 projection of element-wise polynomials onto a continuous field.
class L2Projection {
 public:
  L2Projection(const shared_ptr<const Layout>& layout, FlatArray<int> elements);

  /// Takes in the local coefficients on one of the elements, whose Jacobian has the given
  /// determinant. Threads may call this at the same time.
  void Add(const Basis& basis, const Links& links, double determinant, FlatMatrix<> local,
           LocalHeap& heap);

  void Solve(BubbleField& field) const;

 private:
  BubbleField load_;
  shared_ptr<SparseMatrix<double>> mass_;
};

}  // namespace ngscut
