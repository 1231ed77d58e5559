// NGSolve's integrators for integrands whose trial and test functions live on one element.
#pragma once

#include "forms/joining.hpp"
#include "forms/pml.hpp"
#include "integrands/plain_elements.hpp"
#include "integrands/sum_factorisation.hpp"

namespace ngscut {

class CutBilinearIntegrator final : public BilinearFormIntegrator, public CutTerm {
 public:
  /// `frozen`, if given, replaces the linearisation by its own matrix.
  CutBilinearIntegrator(Measure measure, shared_ptr<const Integrand> integrand,
                        shared_ptr<BilinearFormIntegrator> frozen)
      : measure_(std::move(measure)),
        integrand_(std::move(integrand)),
        frozen_(std::move(frozen)),
        plain_(measure_, *integrand_),
        hexahedra_(measure_, *integrand_) {}

  std::string Name() const override { return "ngscut bilinear form integrator"; }
  VorB VB() const override { return measure_.VB(); }
  xbool IsSymmetric() const override { return maybe; }

  using BilinearFormIntegrator::ApplyElementMatrix;
  using BilinearFormIntegrator::ApplyElementMatrixTrans;
  using BilinearFormIntegrator::CalcElementMatrix;
  using BilinearFormIntegrator::CalcElementMatrixAdd;
  using BilinearFormIntegrator::CalcLinearizedElementMatrix;

  void CalcElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                         FlatMatrix<> matrix, LocalHeap& heap) const override;
  void CalcElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                         FlatMatrix<Complex> matrix, LocalHeap& heap) const override;
  void CalcElementMatrixAdd(const FiniteElement& element, const ElementTransformation& map,
                            FlatMatrix<> matrix, bool& symmetric, LocalHeap& heap) const override;
  void CalcLinearizedElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                                   FlatVector<> state, FlatMatrix<> matrix,
                                   LocalHeap& heap) const override;
  void CalcLinearizedElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                                   FlatVector<Complex> state, FlatMatrix<Complex> matrix,
                                   LocalHeap& heap) const override;
  void ApplyElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                          FlatVector<> state, FlatVector<> residual, void* precomputed,
                          LocalHeap& heap) const override;
  void ApplyElementMatrix(const FiniteElement& element, const ElementTransformation& map,
                          FlatVector<Complex> state, FlatVector<Complex> residual,
                          void* precomputed, LocalHeap& heap) const override;
  void ApplyElementMatrixTrans(const FiniteElement& element, const ElementTransformation& map,
                               FlatVector<> tested, FlatVector<> result, void* precomputed,
                               LocalHeap& heap) const override;
  void ApplyElementMatrixTrans(const FiniteElement& element, const ElementTransformation& map,
                               FlatVector<Complex> tested, FlatVector<Complex> result,
                               void* precomputed, LocalHeap& heap) const override;

 private:
  template <class Scalar>
  void Apply(const FiniteElement& element, const ElementTransformation& map,
             FlatVector<Scalar> state, FlatVector<Scalar> residual, LocalHeap& heap) const;
  template <class Scalar>
  void ApplyTransposed(const FiniteElement& element, const ElementTransformation& map,
                       FlatVector<Scalar> tested, FlatVector<Scalar> result, LocalHeap& heap) const;
  template <class Scalar>
  void AddMatrix(const FiniteElement& element, const ElementTransformation& map,
                 FlatMatrix<Scalar> matrix, LocalHeap& heap) const;
  template <class Add>
  void ForBatches(const Quadrature& quadrature, const LocalSpaces& spaces,
                  const ElementTransformation& map, LocalHeap& heap, const Add& add) const;
  /// Calls `use(quadrature, spaces)` if the measure may have points in the element.
  template <class Use>
  void IfTouched(const FiniteElement& element, const ElementTransformation& map,
                 const Use& use) const;

  Measure measure_;
  shared_ptr<const Integrand> integrand_;
  shared_ptr<BilinearFormIntegrator> frozen_;
  PlainElements plain_;
  SumFactorisation hexahedra_;
  PmlIntegrator<SymbolicBilinearFormIntegrator> pml_;
};

/// Also takes `v.Other()`: each element collects what its neighbours' points give to it.
class CutLinearIntegrator final : public LinearFormIntegrator {
 public:
  CutLinearIntegrator(Measure measure, shared_ptr<const Integrand> integrand)
      : measure_(std::move(measure)), integrand_(std::move(integrand)) {}

  std::string Name() const override { return "ngscut linear form integrator"; }
  VorB VB() const override { return measure_.VB(); }

  const Measure& GetMeasure() const { return measure_; }
  const shared_ptr<const Integrand>& GetIntegrand() const { return integrand_; }
  bool CrossesRanks() const { return measure_.CrossesRanks(integrand_->NeedsNeighbour()); }
  /// If so, it must be set while a form is assembled by one who adds the facets between ranks.
  bool is_completed = false;

  using LinearFormIntegrator::CalcElementVector;
  void CalcElementVector(const FiniteElement& element, const ElementTransformation& map,
                         FlatVector<> vector, LocalHeap& heap) const override;
  void CalcElementVector(const FiniteElement& element, const ElementTransformation& map,
                         FlatVector<Complex> vector, LocalHeap& heap) const override;

 private:
  template <class Scalar>
  void Calculate(const FiniteElement& element, const ElementTransformation& map,
                 FlatVector<Scalar> vector, LocalHeap& heap) const;

  Measure measure_;
  shared_ptr<const Integrand> integrand_;
  PmlIntegrator<SymbolicLinearFormIntegrator> pml_;
};

}  // namespace ngscut
