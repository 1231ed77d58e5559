#include "fields/cut_field.hpp"

namespace ngscut {
namespace {

/// `map`, if one of the geometry's own measures made it.
const Transformation* AsOwn(const ElementTransformation& map, const CutMesh& geometry) {
  const auto* own = dynamic_cast<const Transformation*>(&map);
  return own != nullptr && own->owner == &geometry ? own : nullptr;
}

template <int D>
void WriteNormal(const Multilinear& levelset, const SimdVec<D>& point,
                 const Mat<D, D, Simd>& jacobian, BareSliceMatrix<Simd> values, size_t column) {
  const SimdVec<D> slope = levelset(point).gradient.Row(0);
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

std::string CutField::GetDescription() const {
  constexpr std::array kNames = {"interface normal", "cut ratio", "negative side"};
  return kNames[static_cast<size_t>(kind_)];
}

void CutField::CalcEquivalenceKey() {
  equivalence_key = GetDescription() + " of " + ToString(static_cast<const void*>(geometry_.get()));
}

void CutField::Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                      BareSliceMatrix<Simd> values) const {
  const Cut& cut = geometry_->Current();
  if (map.GetMesh() != geometry_->Mesh().get())
    throw InputError("the " + GetDescription() + " can be evaluated on its geometry's mesh only");
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  int element = map.GetElementNr();
  if (map.VB() != VOL) {
    const FacetSide behind = map.VB() == BND ? cut.topology->Behind(element) : FacetSide{};
    if (!behind)
      throw InputError("the " + GetDescription() + " is defined in elements and on facets only");
    const FacetEmbedding embedding = BoundaryEmbedding(*cut.topology, element, behind.element);
    points.Assign(EmbedRule({.points = points}, embedding, behind.local, heap).points);
    element = behind.element;
  }

  const CellValues corners = cut.On(element);
  if (kind_ == Kind::CutRatio) {
    values.Row(0).Range(points.Size()) = Simd(NegativeShare(corners));
    return;
  }
  const Multilinear levelset(corners.Normalized());
  if (kind_ == Kind::Normal) {
    WithDimension(cut.topology->Dimension(), [&](auto d) {
      const auto& deformed = geometry_->Map<d>(element, heap);
      for (const size_t i : Range(points))
        WriteNormal<d>(levelset, points[i], deformed.Map(points[i]).gradient, values, i);
    });
    return;
  }
  // Rounding must not move the points of a measure to the other side.
  const Transformation* own = AsOwn(map, *geometry_);
  const bool decided = corners.Where() != Part::If || (own != nullptr && own->part);
  const Part side = own != nullptr && own->part ? *own->part : corners.Where();
  for (const size_t i : Range(points))
    values(0, i) = decided ? Simd(side == Part::Neg ? 1.0 : 0.0)
                           : IfPos(-levelset(SimdVec<3>(points[i])).value(0), Simd(1.0), Simd(0.0));
}

void CutField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                        BareSliceMatrix<Simd> values) const {
  const ElementTransformation& map = points.GetTransformation();
  if (kind_ != Kind::Normal || map.VB() != VOL || AsOwn(map, *geometry_) == nullptr)
    return Sample(map, points.IR(), values);
  // The points have the Jacobian already.
  const Multilinear levelset(geometry_->Current().On(map.GetElementNr()).Normalized());
  WithDimension(points.DimSpace(), [&](auto d) {
    const auto& mapped = static_cast<const SIMD_MappedIntegrationRule<d, d>&>(points);
    for (const size_t i : Range(points.Size()))
      WriteNormal<d>(levelset, mapped[i].IP(), mapped[i].GetJacobian(), values, i);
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
