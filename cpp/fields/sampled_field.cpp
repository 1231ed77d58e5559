#include "fields/sampled_field.hpp"

#include "base/simd_evaluation.hpp"
#include "fields/remembered.hpp"

namespace ngscut {

void SampledField::SampleComplex(const ElementTransformation& map, FlatArray<SimdPoint> points,
                                 BareSliceMatrix<SIMD<Complex>> values) const {
  const HeapReset reset(TLHeap());
  const FlatMatrix<Simd> real(Dimension(), points.Size(), TLHeap());
  Sample(map, points, real);
  values.AddSize(Dimension(), points.Size()) = real;
}

template <class Scalar>
void SampledField::OneByOne(const BaseMappedIntegrationRule& points,
                            BareSliceMatrix<Scalar> values) const {
  if (Recall(*this, points, values)) return;
  const HeapReset reset(TLHeap());
  const FlatMatrix<SIMD<Scalar>> packed(Dimension(), 1, TLHeap());
  for (size_t first = 0; first < points.Size(); first += kLanes) {
    const size_t count = std::min<size_t>(kLanes, points.Size() - first);
    SimdPoint point(
        [&](int lane) { return points[first + std::min<size_t>(lane, count - 1)].IP(); });
    if constexpr (std::is_same_v<Scalar, double>)
      Sample(points.GetTransformation(), {1, &point}, packed);
    else
      SampleComplex(points.GetTransformation(), {1, &point}, packed);
    for (const size_t lane : Range(count))
      for (const size_t c : Range(Dimension()))
        values(first + lane, c) = GetLane(packed(c, 0), static_cast<int>(lane));
  }
}

void SampledField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                            BareSliceMatrix<Simd> values) const {
  if (!Recall(*this, points, values)) Sample(points.GetTransformation(), points.IR(), values);
}

void SampledField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                            BareSliceMatrix<SIMD<Complex>> values) const {
  if (IsComplex()) return SampleComplex(points.GetTransformation(), points.IR(), values);
  const HeapReset reset(TLHeap());
  const FlatMatrix<Simd> real(Dimension(), points.Size(), TLHeap());
  Evaluate(points, real);
  values.AddSize(Dimension(), points.Size()) = real;
}

void SampledField::Evaluate(const BaseMappedIntegrationRule& points,
                            BareSliceMatrix<> values) const {
  OneByOne(points, values);
}

void SampledField::Evaluate(const BaseMappedIntegrationRule& points,
                            BareSliceMatrix<Complex> values) const {
  OneByOne(points, values);
}

void SampledField::Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const {
  point.IntegrationRuleFromPoint([&](const BaseMappedIntegrationRule& points) {
    OneByOne<double>(points, value.AsMatrix(1, Dimension()));
  });
}

void SampledField::Evaluate(const BaseMappedIntegrationPoint& point,
                            FlatVector<Complex> value) const {
  point.IntegrationRuleFromPoint([&](const BaseMappedIntegrationRule& points) {
    OneByOne<Complex>(points, value.AsMatrix(1, Dimension()));
  });
}

double SampledField::Evaluate(const BaseMappedIntegrationPoint& point) const {
  VectorMem<9> value(Dimension());
  Evaluate(point, value);
  return value(0);
}

}  // namespace ngscut
