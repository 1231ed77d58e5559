#include "spaces/combined_element.hpp"

namespace ngscut {
namespace {

template <int D>
class Combined final : public ScalarFiniteElement<D> {
  using Scalar = ScalarFiniteElement<D>;
  using SimdPoints = const SIMD_BaseMappedIntegrationRule&;

 public:
  Combined(const BaseScalarFiniteElement& base, FlatMatrix<> weights)
      : Scalar(static_cast<int>(weights.Height()), base.Order()), base_(base), weights_(weights) {}

  ELEMENT_TYPE ElementType() const override { return base_.ElementType(); }
  std::string ClassName() const override { return "aggregated element"; }

  using Scalar::AddGradTrans;
  using Scalar::AddTrans;
  using Scalar::CalcMappedDDShape;
  using Scalar::CalcMappedDShape;
  using Scalar::CalcShape;
  using Scalar::Evaluate;
  using Scalar::EvaluateGrad;

  void CalcShape(const IntegrationPoint& point, BareSliceVector<> shapes) const override {
    Coefficients own(weights_.Width());
    base_.CalcShape(point, own);
    shapes.Range(weights_.Height()) = weights_ * own;
  }
  void CalcDShape(const IntegrationPoint& point, BareSliceMatrix<> shapes) const override {
    Combine(shapes, 1, D, [&](auto own) { base_.CalcDShape(point, own); });
  }
  void CalcMappedDShape(const BaseMappedIntegrationPoint& point,
                        BareSliceMatrix<> shapes) const override {
    Combine(shapes, 1, point.DimSpace(), [&](auto own) { base_.CalcMappedDShape(point, own); });
  }
  void CalcDDShape(const IntegrationPoint& point, BareSliceMatrix<> shapes) const override {
    Combine(shapes, 1, D * D, [&](auto own) { base_.CalcDDShape(point, own); });
  }
  void CalcMappedDDShape(const BaseMappedIntegrationPoint& point,
                         BareSliceMatrix<> shapes) const override {
    Combine(shapes, 1, sqr(point.DimSpace()),
            [&](auto own) { base_.CalcMappedDDShape(point, own); });
  }
  void CalcShape(const SIMD_IntegrationRule& points, BareSliceMatrix<Simd> shapes) const override {
    Combine(shapes, 1, points.Size(), [&](auto own) { base_.CalcShape(points, own); });
  }
  void CalcMappedDShape(SimdPoints points, BareSliceMatrix<Simd> shapes) const override {
    Combine(shapes, points.DimSpace(), points.Size(),
            [&](auto own) { base_.CalcMappedDShape(points, own); });
  }

  void Evaluate(const SIMD_IntegrationRule& points, BareSliceVector<> state,
                BareVector<Simd> values) const override {
    Forward(state, [&](auto& own) { base_.Evaluate(points, own, values); });
  }
  void EvaluateGrad(SimdPoints points, BareSliceVector<> state,
                    BareSliceMatrix<Simd> values) const override {
    Forward(state, [&](auto& own) { base_.EvaluateGrad(points, own, values); });
  }
  void AddTrans(const SIMD_IntegrationRule& points, BareVector<Simd> values,
                BareSliceVector<> sum) const override {
    Backward(sum, [&](auto& own) { base_.AddTrans(points, values, own); });
  }
  void AddGradTrans(SimdPoints points, BareSliceMatrix<Simd> values,
                    BareSliceVector<> sum) const override {
    Backward(sum, [&](auto& own) { base_.AddGradTrans(points, values, own); });
  }

  void Interpolate(const ElementTransformation& /*map*/, const CoefficientFunction& /*function*/,
                   SliceMatrix<> /*coefficients*/, LocalHeap& /*heap*/) const override {
    throw InputError("an aggregated element cannot interpolate; use GridFunction.Set");
  }

 private:
  using Coefficients = VectorMem<128>;

  /// `calculate` gives `rows` rows for each function of the base.
  template <class Entry, class Calculate>
  void Combine(BareSliceMatrix<Entry> shapes, size_t rows, size_t columns,
               const Calculate& calculate) const {
    Matrix<Entry> own(weights_.Width() * rows, columns);
    calculate(BareSliceMatrix<Entry>(own));
    constexpr size_t kWidth = std::is_same_v<Entry, Simd> ? kLanes : 1;
    const auto numbers = [&](BareSliceMatrix<Entry> all, size_t functions, size_t row) {
      return SliceMatrix<>(functions, kWidth * columns, kWidth * rows * all.Dist(),
                           reinterpret_cast<double*>(all.Data() + (row * all.Dist())));
    };
    for (const size_t row : Range(rows))
      numbers(shapes, weights_.Height(), row) = weights_ * numbers(own, weights_.Width(), row);
  }

  template <class Use>
  void Forward(BareSliceVector<> state, const Use& use) const {
    Coefficients own(weights_.Width());
    own = Trans(weights_) * state.Range(weights_.Height());
    use(own);
  }

  template <class Add>
  void Backward(BareSliceVector<> sum, const Add& add) const {
    Coefficients own(weights_.Width());
    own = 0.0;
    add(own);
    sum.Range(weights_.Height()) += weights_ * own;
  }

  const BaseScalarFiniteElement& base_;
  FlatMatrix<> weights_;
};

}  // namespace

BaseScalarFiniteElement& CombinedElement(const BaseScalarFiniteElement& base, FlatMatrix<> weights,
                                         Allocator& heap) {
  BaseScalarFiniteElement* element = nullptr;
  Switch<4>(base.Dim(), [&](auto d) { element = new (heap) Combined<d>(base, weights); });
  return *element;
}

}  // namespace ngscut
