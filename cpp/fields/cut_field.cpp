#include "fields/cut_field.hpp"

#include "fields/remembered.hpp"

namespace ngscut {
namespace {

constexpr std::array kNames = {"the interface normal", "the cut ratio", "the negative side",
                               "the curvature",        "geo.Piecewise", "the offset from a facet"};

/// `map`, if one of the geometry's own measures made it.
const Transformation* AsOwn(const ElementTransformation& map, const CutMesh& geometry) {
  const auto* own = dynamic_cast<const Transformation*>(&map);
  return own != nullptr && own->owner != nullptr && &own->owner->Root() == &geometry.Root()
             ? own
             : nullptr;
}

template <int D>
SimdVec<D> UnitNormal(const SimdVec<3>& reference, const Mat<D, D, Simd>& jacobian) {
  const SimdVec<D> slope = reference.Range(0, D);
  return Normalized(TransposeTimes(Mat<D, D, Simd>(Inv(jacobian)), slope));
}

template <int D>
SimdVec<D> NormalAt(const Cut& cut, const CellTransformation<D>& map, const SimdVec<D>& at,
                    const SimdVec<D>& near, LocalHeap& heap) {
  SimdPoint point = MakePoint(at, 0.0);
  SimdPoint anchor = MakePoint(near, 0.0);
  return UnitNormal<D>(cut.Normals(map.GetElementNr(), {1, &point}, {1, &anchor}, heap)[0],
                       map.Map(at).gradient);
}

template <int D>
Simd CurvatureAt(const Cut& cut, const CellTransformation<D>& map, const SimdVec<D>& at,
                 LocalHeap& heap) {
  const Mat<D, D, Simd> inverse = Inv(map.Map(at).gradient);
  Simd divergence = 0.0;
  for (int j = 0; j < D; j++) {
    SimdVec<D> step = Simd(0.0);
    step(j) = kCurvatureStep;
    const SimdVec<D> change =
        NormalAt<D>(cut, map, at + step, at, heap) - NormalAt<D>(cut, map, at - step, at, heap);
    for (int i = 0; i < D; i++) divergence += inverse(j, i) * change(i);
  }
  return divergence / (2 * kCurvatureStep);
}

/// The facet is that of the undeformed element, which the mapping moves only within itself.
template <int D>
SimdVec<D> FromFacetAt(const CellTransformation<D>& map, int facet, const SimdVec<D>& at) {
  const ELEMENT_TYPE type = map.GetElementType();
  const SimdVec<D> centre = Broadcast(FacetCentre<D>(type, facet));
  const SimdVec<D> normal = Normalized(
      map.Background().Gradient(centre, Broadcast<D>(ElementTopology::GetNormals<D>(type)[facet])));
  return Dot<D>(map.Map(at).value - map.Background()(centre).value, normal) * normal;
}

template <int D>
void WriteColumn(const SimdVec<D>& vector, BareSliceMatrix<Simd> values, size_t column) {
  for (int j = 0; j < D; j++) values(j, column) = vector(j);
}

}  // namespace

CutField::CutField(shared_ptr<const CutMesh> geometry, Kind kind)
    : SampledField(
          kind == Kind::Normal || kind == Kind::FromFacet ? geometry->Mesh()->GetDimension() : 1),
      geometry_(std::move(geometry)),
      kind_(kind) {
  elementwise_constant = kind == Kind::CutRatio || kind == Kind::One;
}

void CutField::CheckVariable(const CoefficientFunction& variable) const {
  if (&variable == this || geometry_->GetInputs()->IsExcused()) return;
  geometry_->GetInputs()->RefuseDerivative(variable, GetDescription());
  if ((kind_ == Kind::Normal || kind_ == Kind::Curvature) &&
      (IsCoordinate(variable) || dynamic_cast<const DiffShapeCF*>(&variable) != nullptr))
    throw InputError(
        "Diff by a coordinate and DiffShape are not available for " + GetDescription() +
        " here; geo.curvature is the divergence of the normal, and geo.Undeformed gives "
        "the level set's own derivatives");
}

shared_ptr<CoefficientFunction> CutField::Diff(const CoefficientFunction* variable,
                                               shared_ptr<CoefficientFunction> direction) const {
  CheckVariable(*variable);
  return CoefficientFunctionNoDerivative::Diff(variable, direction);
}

shared_ptr<CoefficientFunction> CutField::DiffJacobi(const CoefficientFunction* variable,
                                                     T_DJC& cache) const {
  CheckVariable(*variable);
  return CoefficientFunctionNoDerivative::DiffJacobi(variable, cache);
}

std::string CutField::GetDescription() const { return kNames[static_cast<size_t>(kind_)]; }

void CutField::CalcEquivalenceKey() {
  equivalence_key = GetDescription() + " of " + ToString(static_cast<const void*>(geometry_.get()));
}

void CutField::Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                      BareSliceMatrix<Simd> values) const {
  const auto fill = [&](double value) { values.Row(0).Range(points.Size()) = Simd(value); };
  if (kind_ == Kind::One) return fill(1);
  const Cut& cut = geometry_->Current();
  if (map.GetMesh() != geometry_->Mesh().get())
    throw InputError(GetDescription() + " can be evaluated on its geometry's mesh only");
  geometry_->CheckPresent();
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  const VolumePoints inside =
      InVolume(*cut.topology, map, points, kNames[static_cast<size_t>(kind_)], heap);
  const int element = inside.element;
  const Transformation* own = AsOwn(map, *geometry_);
  if (kind_ == Kind::CutRatio) return fill(cut.NegativeShareOf(Cell(ElementId(VOL, element))));
  if (kind_ == Kind::Negative) {
    // Rounding must not move the points of a measure to the other side.
    if (own != nullptr && own->owner == geometry_.get() && own->part)
      return fill(own->part == Part::Neg ? 1 : 0);
    if (const Part where = cut.Where(element); where != Part::If)
      return fill(where == Part::Neg ? 1 : 0);
    cut.Offsets(element, inside.points, values.Row(0));
    for (const size_t i : Range(points)) values(0, i) = IfPos(-values(0, i), Simd(1.0), Simd(0.0));
    return;
  }
  if (own != nullptr && own->on_edges) throw InputError("an edge has no normal and no curvature");
  const Cut& faces = own != nullptr && own->on_interface ? own->owner->Current() : cut;
  if (kind_ == Kind::Curvature && !faces.IsActive(element, Part::If))
    throw InputError("geo.curvature has values on the cut elements only; use it on geo.ds()");
  if (kind_ == Kind::FromFacet && (own == nullptr || own->patch_facet < 0))
    throw InputError(GetDescription() + " has values on patches only");
  WithDimension(cut.topology->Dimension(), [&](auto d) {
    const auto& deformed = geometry_->Map<d>(element, heap);
    for (const size_t i : Range(points)) {
      const SimdVec<d> at = inside.points[i];
      if (kind_ == Kind::Curvature)
        values(0, i) = CurvatureAt<d>(faces, deformed, at, heap);
      else if (kind_ == Kind::Normal)
        WriteColumn<d>(NormalAt<d>(faces, deformed, at, at, heap), values, i);
      else
        WriteColumn<d>(FromFacetAt<d>(deformed, own->patch_facet, at), values, i);
    }
  });
}

void CutField::Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                        BareSliceMatrix<Simd> values) const {
  if (Recall(*this, points, values)) return;
  const ElementTransformation& map = points.GetTransformation();
  const Transformation* own = AsOwn(map, *geometry_);
  if (kind_ != Kind::Normal || map.VB() != VOL || own == nullptr || own->on_edges)
    return Sample(map, points.IR(), values);
  if (own->has_normals) {
    values.AddSize(Dimension(), points.Size()) = Trans(points.GetNormals());
    return;
  }
  // The points have the Jacobian already.
  const Cut& faces = (own->on_interface ? *own->owner : *geometry_).Current();
  const HeapReset reset(TLHeap());
  const auto normals = faces.Normals(map.GetElementNr(), points.IR(), points.IR(), TLHeap());
  WithDimension(points.DimSpace(), [&](auto d) {
    const auto& mapped = static_cast<const SIMD_MappedIntegrationRule<d, d>&>(points);
    for (const size_t i : Range(points.Size()))
      WriteColumn<d>(UnitNormal<d>(normals[i], mapped[i].GetJacobian()), values, i);
  });
}

}  // namespace ngscut
