// The products of an element's shape functions with a basis in time, and operators on them. The
// products with the first function of time come first, then those with the second, and so on.
#pragma once

#include "time/instant.hpp"
#include "time/time_basis.hpp"

namespace ngscut {

FiniteElement& MakeTensorElement(const FiniteElement& in_space, const TimeBasis& in_time,
                                 Allocator& heap);
/// The first argument of `MakeTensorElement`.
const FiniteElement& FactorInSpace(const FiniteElement& tensor);

/// What an operator does to the functions of time.
struct TimeOperator {
  shared_ptr<const TimeBasis> basis;
  int derivative = 0;
  /// If it holds a reference time, that replaces the present.
  shared_ptr<const std::optional<double>> fixed;

  TimeValues Now() const { return basis->At(*fixed ? **fixed : Present().reference, derivative); }
  bool operator==(const TimeOperator&) const = default;
};

class TensorOperator final : public DifferentialOperator {
 public:
  TensorOperator(shared_ptr<DifferentialOperator> in_space, TimeOperator in_time);

  const shared_ptr<DifferentialOperator>& InSpace() const { return in_space_; }
  const TimeOperator& InTime() const { return in_time_; }

  std::string Name() const override;
  bool SupportsVB(VorB kind) const override { return in_space_->SupportsVB(kind); }
  shared_ptr<DifferentialOperator> GetTrace() const override;
  IntRange UsedDofs(const FiniteElement& element) const override {
    return {0, static_cast<size_t>(BlockDim()) * element.GetNDof()};
  }
  bool operator==(const DifferentialOperator& other) const override;

  using DifferentialOperator::CalcMatrix;
  void CalcMatrix(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  BareSliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const override;
  void CalcMatrix(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
                  BareSliceMatrix<Simd> matrix) const override;

  using DifferentialOperator::Apply;
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<> coefficients, FlatVector<> value, LocalHeap& heap) const override {
    ApplyNow(element, point, coefficients, value, heap);
  }
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<Complex> coefficients, FlatVector<Complex> value,
             LocalHeap& heap) const override {
    ApplyNow(element, point, coefficients, value, heap);
  }
  void Apply(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
             BareSliceVector<> coefficients, BareSliceMatrix<Simd> values) const override {
    ApplyNow(element, points, coefficients, values);
  }
  void Apply(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
             BareSliceVector<Complex> coefficients,
             BareSliceMatrix<SIMD<Complex>> values) const override {
    ApplyNow(element, points, coefficients, values);
  }

  using DifferentialOperator::ApplyTrans;
  void ApplyTrans(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  FlatVector<> value, BareSliceVector<> result, LocalHeap& heap) const override {
    ApplyTransposed(element, point, value, result, heap);
  }
  void ApplyTrans(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  FlatVector<Complex> value, BareSliceVector<Complex> result,
                  LocalHeap& heap) const override {
    ApplyTransposed(element, point, value, result, heap);
  }

 private:
  size_t SizeInSpace(const FiniteElement& element) const {
    return static_cast<size_t>(BlockDim()) * FactorInSpace(element).GetNDof();
  }

  template <class Points, class Scalar, class... Rest>
  void ApplyNow(const FiniteElement& element, const Points& points,
                BareSliceVector<Scalar> coefficients, Rest&... rest) const {
    const TimeValues factors = in_time_.Now();
    VectorMem<128, Scalar> now(SizeInSpace(element));
    now = 0.0;
    for (const size_t i : Range(factors))
      now += factors[i] * coefficients.Range(i * now.Size(), (i + 1) * now.Size());
    in_space_->Apply(FactorInSpace(element), points, BareSliceVector<Scalar>(now), rest...);
  }

  template <class Scalar>
  void ApplyTransposed(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                       FlatVector<Scalar> value, BareSliceVector<Scalar> result,
                       LocalHeap& heap) const {
    const TimeValues factors = in_time_.Now();
    VectorMem<128, Scalar> now(SizeInSpace(element));
    in_space_->ApplyTrans(FactorInSpace(element), point, value, now, heap);
    for (const size_t i : Range(factors))
      result.Range(i * now.Size(), (i + 1) * now.Size()) = factors[i] * now;
  }

  shared_ptr<DifferentialOperator> in_space_;
  TimeOperator in_time_;
};

/// Whether a node is a trial, test or grid function of a space-time space, or an operator of one.
bool IsFunctionOfTime(const CoefficientFunction& node);

/// A trial, test or grid function of a space-time space, or an operator of one, with so many more
/// derivatives in reference time and, if given, at a fixed reference time.
Function Retimed(const Function& function, int derivatives, std::optional<double> reference);

}  // namespace ngscut
