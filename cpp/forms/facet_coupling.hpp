// Terms of a bilinear form that couple neighbouring elements, through `u.Other()`.
//
// NGSolve's own facet integrators need `dgjumps`, which reserves matrix entries at every facet of
// the mesh. A coupling instead adds one SpecialElement to its form for each facet that it acts on.
#pragma once

#include "forms/coupling_element.hpp"
#include "forms/joining.hpp"
#include "integrands/remote_operands.hpp"

namespace ngscut {

class Coupling final : public BilinearFormIntegrator, public CutTerm {
 public:
  using Elements = std::vector<std::unique_ptr<CouplingElement>>;

  /// A term that belongs to no form, and cannot be used before `AddTerms` has copied it.
  Coupling(Measure measure, shared_ptr<const Integrand> integrand)
      : measure_(std::move(measure)), integrand_(std::move(integrand)) {}
  /// The same term for one form. Throws if the form cannot take it.
  Coupling(const Coupling& term, const shared_ptr<BilinearForm>& form);

  std::string Name() const override { return "ngscut coupling integrator"; }
  VorB VB() const override { return VOL; }
  xbool IsSymmetric() const override { return maybe; }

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
    if (form_->MixedSpaces()) CheckCompleted();
  }
  void CalcLinearizedElementMatrix(const FiniteElement& /*element*/,
                                   const ElementTransformation& /*map*/,
                                   FlatVector<Complex> /*state*/, FlatMatrix<Complex> matrix,
                                   LocalHeap& /*heap*/) const override {
    Nothing(matrix);
    if (form_->MixedSpaces()) CheckCompleted();
  }
  using BilinearFormIntegrator::ApplyElementMatrixTrans;
  void ApplyElementMatrixTrans(const FiniteElement& /*element*/,
                               const ElementTransformation& /*map*/, FlatVector<> /*tested*/,
                               FlatVector<> result, void* /*precomputed*/,
                               LocalHeap& /*heap*/) const override {
    Nothing(result);
    CheckCompleted();
  }
  void ApplyElementMatrixTrans(const FiniteElement& /*element*/,
                               const ElementTransformation& /*map*/, FlatVector<Complex> /*tested*/,
                               FlatVector<Complex> result, void* /*precomputed*/,
                               LocalHeap& /*heap*/) const override {
    Nothing(result);
    CheckCompleted();
  }

  size_t Serial() const { return serial_; }
  const Measure& GetMeasure() const { return measure_; }
  const Integrand& GetIntegrand() const { return *integrand_; }
  /// Throws unless the special elements are those of the geometry and the spaces as they are now,
  /// and NGSolve treats them rightly.
  void CheckCurrent() const;
  /// Throws if static condensation or BDDC would eliminate unknowns of the special elements.
  void CheckElimination() const;

  /// The special elements for the geometry and the spaces as they are now. Collective.
  Elements MakeElements();
  /// Puts them in the place of the earlier ones.
  void Install(Elements elements);

  /// Gets the present values of the coefficients in the elements of other ranks. Collective.
  void FetchNeighbours();

  BilinearForm& Form() const { return *form_; }
  bool BelongsTo(const BilinearForm& form) const { return owner_.lock().get() == &form; }
  bool HasBddc() const;
  /// Hands the matrix of a special element to the form's BDDC preconditioners. Safe among threads.
  template <class Scalar>
  void AddToBddc(const CouplingElement& element, FlatMatrix<Scalar> matrix, LocalHeap& heap) const;

  /// While one lives, its owner adds the special elements in the operations where NGSolve skips
  /// them. Otherwise those raise.
  class Completion {
   public:
    explicit Completion(const BilinearForm& form);
    Completion(const Completion&) = delete;
    Completion& operator=(const Completion&) = delete;
    ~Completion();

   private:
    std::vector<Coupling*> terms_;
  };

 private:
  std::array<size_t, 3> Fingerprint() const {
    return {measure_.geometry->Version(), spaces_[0]->GetNDof(), spaces_[1]->GetNDof()};
  }
  void CheckSettings() const;
  void CheckCompleted() const;
  template <class Values>
  void Nothing(Values values) const {
    CheckCurrent();
    values = 0.0;
  }

  Measure measure_;
  shared_ptr<const Integrand> integrand_;
  /// Null unless the measure crosses ranks.
  shared_ptr<RemoteOperands> remote_;
  size_t serial_ = NGS_Object::GetNextTimeStamp();
  /// The form owns us and the spaces, but Python may hold us longer.
  std::weak_ptr<BilinearForm> owner_;
  BilinearForm* form_ = nullptr;
  std::array<const FESpace*, 2> spaces_{};
  std::array<size_t, 3> built_for_{};
  size_t installed_ = 0;
  /// The bits of the coupling types of all unknowns of the special elements.
  int coupling_types_ = 0;
  std::atomic<int> completions_ = 0;
};

/// In the order in which they were added.
std::vector<Coupling*> CouplingsOf(const BilinearForm& form);

/// Precedes each use of a form's integrands. Collective.
void FetchNeighbours(const BilinearForm& form);

/// When a form's first coupling was made, or 0. All ranks order their forms alike by this.
size_t CouplingSerial(const BilinearForm& form);

}  // namespace ngscut
