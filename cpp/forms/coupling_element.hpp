#pragma once

#include "base/common.hpp"

namespace ngscut {

class Coupling;

/// The part of a coupling on one facet.
class CouplingElement : public SpecialElement {
 public:
  explicit CouplingElement(const Coupling& term) : term_(term) {}

  const Coupling& Term() const { return term_; }
  virtual FlatArray<int> TrialDofs() const = 0;

  /// The element's matrix, with no other effect.
  virtual void Calculate(FlatMatrix<> matrix, LocalHeap& heap) const = 0;
  virtual void Calculate(FlatMatrix<Complex> matrix, LocalHeap& heap) const = 0;
  virtual void Linearize(FlatVector<> state, FlatMatrix<> matrix, LocalHeap& heap) const = 0;
  /// NGSolve takes complex forms to be linear.
  void Linearize(FlatVector<Complex> /*state*/, FlatMatrix<Complex> matrix, LocalHeap& heap) const {
    Calculate(matrix, heap);
  }

  using SpecialElement::CalcElementMatrix;
  using SpecialElement::CalcLinearizedElementMatrix;
  using SpecialElement::Energy;
  void CalcElementMatrix(FlatMatrix<> matrix, LocalHeap& heap) const final;
  void CalcElementMatrix(FlatMatrix<Complex> matrix, LocalHeap& heap) const final;
  void CalcLinearizedElementMatrix(FlatVector<> state, FlatMatrix<> matrix,
                                   LocalHeap& heap) const final;
  void CalcLinearizedElementMatrix(FlatVector<Complex> state, FlatMatrix<Complex> matrix,
                                   LocalHeap& heap) const final;
  double Energy(FlatVector<> state, LocalHeap& heap) const override;

 private:
  template <class Scalar>
  void InAssembly(FlatMatrix<Scalar> matrix, LocalHeap& heap) const;
  template <class Scalar>
  void InLinearization(FlatVector<Scalar> state, FlatMatrix<Scalar> matrix, LocalHeap& heap) const;

  const Coupling& term_;
};

}  // namespace ngscut
