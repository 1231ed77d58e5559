// On a whole hexahedron, the points and the shape functions are products over the axes. Summing
// over one axis at a time then costs k^7 operations instead of k^9, for any coefficient and shape.
#pragma once

#include "integrands/integrand.hpp"
#include "integrands/reference_tensors.hpp"

namespace ngscut {

class SumFactorisation {
 public:
  /// It refers to both.
  SumFactorisation(const Measure& measure, const Integrand& integrand)
      : measure_(measure), integrand_(integrand) {}

  /// Returns false, and adds nothing, if the element is left to the caller's quadrature.
  template <class Scalar>
  bool AddMatrix(const Quadrature& quadrature, int element, const LocalSpaces& spaces,
                 FlatMatrix<Scalar> matrix, LocalHeap& heap) const;

  /// Shape functions as a number times one function of each axis.
  struct Factorised {
    /// Empty if they are no such products.
    std::vector<double> scales;
    /// By axis: each shape function's row in `values`.
    std::array<std::vector<size_t>, 3> rows;
    /// By axis: the functions and their derivatives, with a column for each node of the rule.
    std::array<std::array<Matrix<>, 2>, 3> values;
  };

 private:
  const Measure& measure_;
  const Integrand& integrand_;
  /// By signature and number of nodes.
  mutable Memo<std::pair<double, size_t>, Factorised> bases_;
};

}  // namespace ngscut
