// The classes that let `f * geo.dx(NEG)` into NGSolve's sums of integrals.
#pragma once

#include "forms/joining.hpp"
#include "integrands/integrand.hpp"

namespace ngscut {

/// Shows NGSolve what it needs to know of a measure.
class MeasureSymbol : public DifferentialSymbol {
 protected:
  explicit MeasureSymbol(const Measure& measure);
};

class CutSymbol : public MeasureSymbol {
 public:
  explicit CutSymbol(Measure measure) : MeasureSymbol(measure), measure_(std::move(measure)) {}

  shared_ptr<Integral> MakeIntegral(shared_ptr<CoefficientFunction> expression) const override;
  const Measure& GetMeasure() const { return measure_; }

 private:
  Measure measure_;
};

class CutIntegral final : public Integral, public CutTerm {
 public:
  /// `integrand`, if given, is a faster implementation of `expression`. Integrals that are derived
  /// from this one, by scaling, `Diff` or `Compile`, have the expression alone.
  CutIntegral(shared_ptr<CoefficientFunction> expression, const CutSymbol& symbol,
              shared_ptr<const Integrand> integrand = nullptr);

  double Integrate(const MeshAccess& mesh, FlatVector<> element_wise) override;
  Complex Integrate(const MeshAccess& mesh, FlatVector<Complex> element_wise) override;
  shared_ptr<BilinearFormIntegrator> MakeBilinearFormIntegrator() const override;
  shared_ptr<LinearFormIntegrator> MakeLinearFormIntegrator() const override;
  shared_ptr<Integral> CreateSameIntegralType(shared_ptr<CoefficientFunction> expression) override;

  /// With the selection that `SetDefinedOnElements` may have put into the base class since.
  Measure CurrentMeasure() const;
  const shared_ptr<CoefficientFunction>& Expression() const { return expression_; }
  /// A copy on some volume elements only, for as long as the geometry stays as it is.
  shared_ptr<Integral> Within(const Marks& elements) const;

 private:
  template <class Scalar>
  Scalar Sum(const MeshAccess& mesh, FlatVector<Scalar> element_wise) const;

  Measure measure_;
  /// What is evaluated. The base class has it with guards against wrong derivatives.
  shared_ptr<CoefficientFunction> expression_;
  shared_ptr<const Integrand> integrand_;
};

}  // namespace ngscut
