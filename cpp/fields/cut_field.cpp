#include "fields/cut_field.hpp"

namespace ngscut {
namespace {

constexpr std::array kNames = {"the interface normal", "the cut ratio", "the negative side"};

/// `map`, if one of the geometry's own measures made it.
const Transformation* AsOwn(const ElementTransformation& map, const CutMesh& geometry) {
  const auto* own = dynamic_cast<const Transformation*>(&map);
  return own != nullptr && own->owner == &geometry ? own : nullptr;
}

template <int D>
void WriteNormal(const SimdVec<3>& reference, const Mat<D, D, Simd>& jacobian,
                 BareSliceMatrix<Simd> values, size_t column) {
  const SimdVec<D> slope = reference.Range(0, D);
  const SimdVec<D> normal = Normalized(TransposeTimes(Mat<D, D, Simd>(Inv(jacobian)), slope));
  for (int j = 0; j < D; j++) values(j, column) = normal(j);
}

}  // namespace

CutField::CutField(shared_ptr<const CutMesh> geometry, Kind kind)
    : CoefficientFunctionNoDerivative(kind == Kind::Normal ? geometry->Mesh()->GetDimension() : 1),
      geometry_(std::move(geometry)),
      kind_(kind) {
  elementwise_constant = kind == Kind::CutRatio;
}

std::string CutField::GetDescription() const { return kNames[static_cast<size_t>(kind_)]; }

void CutField::CalcEquivalenceKey() {
  equivalence_key = GetDescription() + " of " + ToString(static_cast<const void*>(geometry_.get()));
}

void CutField::Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                      BareSliceMatrix<Simd> values) const {
  const Cut& cut = geometry_->Current();
  if (map.GetMesh() != geometry_->Mesh().get())
    throw InputError(GetDescription() + " can be evaluated on its geometry's mesh only");
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  const VolumePoints inside =
      InVolume(*cut.topology, map, points, kNames[static_cast<size_t>(kind_)], heap);
  const int element = inside.element;
  const auto fill = [&](double value) { values.Row(0).Range(points.Size()) = Simd(value); };
  if (kind_ == Kind::CutRatio) return fill(cut.NegativeShareOf(Cell(ElementId(VOL, element))));
  if (kind_ == Kind::Normal) {
    const FlatArray<SimdVec<3>> normals = cut.Normals(element, inside.points, heap);
    return WithDimension(cut.topology->Dimension(), [&](auto d) {
      const auto& deformed = geometry_->Map<d>(element, heap);
      for (const size_t i : Range(points))
        WriteNormal<d>(normals[i], deformed.Map(inside.points[i]).gradient, values, i);
    });
  }
  // Rounding must not move the points of a measure to the other side.
  if (const Transformation* own = AsOwn(map, *geometry_); own != nullptr && own->part)
    return fill(own->part == Part::Neg ? 1 : 0);
  if (const Part where = cut.Where(element); where != Part::If)
    return fill(where == Part::Neg ? 1 : 0);
  cut.MarkNegative(element, inside.points, values.Row(0));
}

void CutField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                        BareSliceMatrix<Simd> values) const {
  const ElementTransformation& map = points.GetTransformation();
  if (kind_ != Kind::Normal || map.VB() != VOL || AsOwn(map, *geometry_) == nullptr)
    return Sample(map, points.IR(), values);
  // The points have the Jacobian already.
  const HeapReset reset(TLHeap());
  const auto normals = geometry_->Current().Normals(map.GetElementNr(), points.IR(), TLHeap());
  WithDimension(points.DimSpace(), [&](auto d) {
    const auto& mapped = static_cast<const SIMD_MappedIntegrationRule<d, d>&>(points);
    for (const size_t i : Range(points.Size()))
      WriteNormal<d>(normals[i], mapped[i].GetJacobian(), values, i);
  });
}

void CutField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                        BareSliceMatrix<SIMD<Complex>> values) const {
  const HeapReset reset(TLHeap());
  const FlatMatrix<Simd> real(Dimension(), points.Size(), TLHeap());
  Evaluate(points, real);
  values.AddSize(Dimension(), points.Size()) = real;
}

void CutField::Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const {
  for (size_t first = 0; first < points.Size(); first += kLanes) {
    const size_t count = std::min<size_t>(kLanes, points.Size() - first);
    SimdPoint packed(
        [&](int lane) { return points[first + std::min<size_t>(lane, count - 1)].IP(); });
    std::array<Simd, 3> value{};
    Sample(points.GetTransformation(), {1, &packed},
           FlatMatrix<Simd>(Dimension(), 1, value.data()));
    for (const size_t lane : Range(count))
      for (const size_t c : Range(Dimension()))
        values(first + lane, c) = value[c][static_cast<int>(lane)];
  }
}

void CutField::Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const {
  point.IntegrationRuleFromPoint([&](const BaseMappedIntegrationRule& points) {
    Evaluate(points, BareSliceMatrix<>(value.AsMatrix(1, Dimension())));
  });
}

double CutField::Evaluate(const BaseMappedIntegrationPoint& point) const {
  Vec<3> value;
  Evaluate(point, FlatVector<>(Dimension(), value.Data()));
  return value(0);
}

}  // namespace ngscut
