// Spares the quadrature on elements that are whole, undeformed and affine. Constant coefficients
// take reference tensors. With coefficients that are formulas in the position, a geometry that
// moves keeps the element matrices from one assembly to the next.
#pragma once

#include "integrands/integrand.hpp"
#include "integrands/reference_tensors.hpp"

namespace ngscut {

class PlainElements {
 public:
  /// It refers to both.
  PlainElements(const Measure& measure, const Integrand& integrand)
      : measure_(measure), integrand_(integrand), first_version_(measure.geometry->Version()) {}

  /// Returns false, and adds nothing, if the element is left to the caller's quadrature.
  template <class Scalar>
  bool AddMatrix(const Quadrature& quadrature, int element, const LocalSpaces& spaces,
                 FlatMatrix<Scalar> matrix, LocalHeap& heap) const;

 private:
  struct Fields {
    std::vector<ScalarField> trials;
    std::vector<ScalarField> tests;
  };
  /// An element matrix, and all the numbers that it depends on.
  struct Kept {
    std::vector<double> inputs;
    /// Empty if the inputs have just changed, as they are then likely to change again.
    std::vector<double> entries;
  };

  std::optional<Fields> FieldsIn(const LocalSpaces& spaces) const;
  template <class Scalar>
  bool AddFromReference(const Batch& centre, const Fields& fields, int rule_order,
                        FlatMatrix<Scalar> matrix, LocalHeap& heap) const;
  std::vector<double> InputsAt(const Batch& centre, const Fields& fields) const;

  const Measure& measure_;
  const Integrand& integrand_;
  size_t first_version_;
  mutable ReferenceTensors tensors_;
  mutable Memo<int, Kept> kept_;
};

}  // namespace ngscut
