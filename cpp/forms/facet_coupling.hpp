// Terms of a bilinear form that couple neighbouring elements, through `u.Other()`.
//
// NGSolve's own facet integrators need `dgjumps`, which reserves matrix entries at every facet of
// the mesh. A coupling instead adds one SpecialElement to its form for each facet that it acts on.
// `a += ...` does not tell an integrator its form, so the coupling asks Python for it.
#pragma once

#include "integrands/integrand.hpp"

namespace ngscut {

class Coupling final : public BilinearFormIntegrator {
 public:
  Coupling(Measure measure, shared_ptr<const Integrand> integrand)
      : measure_(std::move(measure)), integrand_(std::move(integrand)) {}

  std::string Name() const override { return "ngscut coupling integrator"; }
  VorB VB() const override { return VOL; }
  xbool IsSymmetric() const override { return maybe; }
  /// False. A form asks this right after it took the integrator, which then joins that form.
  bool SkeletonForm() const override;

  /// As an element integrator, a coupling contributes nothing.
  using BilinearFormIntegrator::CalcElementMatrix;
  using BilinearFormIntegrator::CalcElementMatrixAdd;
  void CalcElementMatrix(const FiniteElement& /*element*/, const ElementTransformation& /*map*/,
                         FlatMatrix<> matrix, LocalHeap& /*heap*/) const override {
    Nothing(matrix);
  }
  void CalcElementMatrixAdd(const FiniteElement& /*element*/, const ElementTransformation& /*map*/,
                            FlatMatrix<> /*matrix*/, bool& /*symmetric*/,
                            LocalHeap& /*heap*/) const override {
    CheckCurrent();
  }
  using BilinearFormIntegrator::ApplyElementMatrix;
  using BilinearFormIntegrator::CalcLinearizedElementMatrix;
  void ApplyElementMatrix(const FiniteElement& /*element*/, const ElementTransformation& /*map*/,
                          FlatVector<> /*state*/, FlatVector<> residual, void* /*precomputed*/,
                          LocalHeap& /*heap*/) const override {
    Nothing(residual);
  }
  void ApplyElementMatrix(const FiniteElement& /*element*/, const ElementTransformation& /*map*/,
                          FlatVector<Complex> /*state*/, FlatVector<Complex> residual,
                          void* /*precomputed*/, LocalHeap& /*heap*/) const override {
    Nothing(residual);
  }
  void CalcLinearizedElementMatrix(const FiniteElement& /*element*/,
                                   const ElementTransformation& /*map*/, FlatVector<> /*state*/,
                                   FlatMatrix<> matrix, LocalHeap& /*heap*/) const override {
    Nothing(matrix);
  }
  void CalcLinearizedElementMatrix(const FiniteElement& /*element*/,
                                   const ElementTransformation& /*map*/,
                                   FlatVector<Complex> /*state*/, FlatMatrix<Complex> matrix,
                                   LocalHeap& /*heap*/) const override {
    Nothing(matrix);
  }

  size_t Serial() const { return serial_; }
  const Measure& GetMeasure() const { return measure_; }
  const Integrand& GetIntegrand() const { return *integrand_; }
  /// Throws unless the special elements are those of the geometry and the spaces as they are now.
  void CheckCurrent() const;

  /// Replaces the special elements after the geometry or the spaces changed. Collective.
  void Rebuild() const;

 private:
  std::array<size_t, 3> Fingerprint() const {
    return {measure_.geometry->Version(), spaces_[0]->GetNDof(), spaces_[1]->GetNDof()};
  }
  template <class Values>
  void Nothing(Values values) const {
    CheckCurrent();
    values = 0.0;
  }

  Measure measure_;
  shared_ptr<const Integrand> integrand_;
  size_t serial_ = NGS_Object::GetNextTimeStamp();
  /// The form owns us and the spaces.
  mutable BilinearForm* form_ = nullptr;
  mutable std::array<const FESpace*, 2> spaces_{};
  mutable std::array<size_t, 3> built_for_{};
};

/// The part of a coupling on one facet.
class CouplingElement : public SpecialElement {
 public:
  explicit CouplingElement(const Coupling& term) : term_(term) {}

  const Coupling& Term() const { return term_; }

  using SpecialElement::Energy;
  double Energy(FlatVector<> state, LocalHeap& heap) const override;

 private:
  const Coupling& term_;
};

/// When a form's first coupling was made, or 0. All ranks order their forms alike by this.
size_t CouplingSerial(const BilinearForm& form);

/// Makes the next assembly of `form` build a new matrix graph, with the couplings of `geometry`
/// on the facets where they are now.
void RefreshForm(BilinearForm& form, const CutMesh& geometry, bool spaces_changed);

}  // namespace ngscut
