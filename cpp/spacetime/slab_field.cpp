#include "spacetime/slab_field.hpp"

#include "time/time_functions.hpp"

namespace ngscut {

SlabField::SlabField(shared_ptr<const Slab> slab, Kind kind)
    : SampledField(kind == Kind::MeshVelocity ? slab->Mesh()->GetDimension() : 1),
      slab_(std::move(slab)),
      kind_(kind) {}

void SlabField::CheckVariable(const CoefficientFunction& variable) const {
  slab_->GetInputs()->RefuseDerivative(variable, GetDescription());
  if (IsCoordinate(variable) || dynamic_cast<const TimeVariable*>(&variable) != nullptr ||
      dynamic_cast<const DiffShapeCF*>(&variable) != nullptr)
    throw InputError(GetDescription() + " cannot be differentiated in space or time");
}

Function SlabField::Diff(const CoefficientFunction* variable, Function direction) const {
  CheckVariable(*variable);
  return SampledField::Diff(variable, direction);
}

Function SlabField::DiffJacobi(const CoefficientFunction* variable, T_DJC& cache) const {
  CheckVariable(*variable);
  return SampledField::DiffJacobi(variable, cache);
}

std::string SlabField::GetDescription() const {
  return kind_ == Kind::MeshVelocity ? "the velocity of the mesh" : "the normal velocity";
}

void SlabField::CalcEquivalenceKey() {
  equivalence_key = GetDescription() + " of " + ToString(static_cast<const void*>(slab_.get()));
}

template <int D>
void SlabField::SampleIn(const VolumePoints& inside, BareSliceMatrix<Simd> values,
                         LocalHeap& heap) const {
  const SlabSnapshot& snapshot = slab_->CurrentSnapshot();
  const SlabCut& cut = snapshot.GetCut();
  const double now = Present().reference;
  const double rate = 1 / snapshot.Span().length;
  Polynomial<D, D> motion{cut.topology->Type(inside.element), slab_->Order()};
  if (snapshot.IsDeformed(inside.element))
    motion.coefficients = snapshot.Monomials(inside.element, now, 1, heap);
  const auto velocity = [&](size_t i) {
    return motion ? SimdVec<D>(rate * motion(inside.points[i]).value) : SimdVec<D>(Simd(0.0));
  };
  if (kind_ == Kind::MeshVelocity) {
    for (const size_t i : Range(inside.points)) values.Col(i).Range(D) = velocity(i);
    return;
  }
  const FlatArray<Jet<1, 3>> levelset = cut.JetsAt(inside.element, inside.points, 0, heap);
  const FlatArray<Jet<1, 3>> change = cut.JetsAt(inside.element, inside.points, 1, heap);
  const double scale = 1 / cut.On(Cell(ElementId(VOL, inside.element)), now).Magnitude();
  const CellTransformation<D>& map = slab_->Map<D>(inside.element, heap);
  for (const size_t i : Range(inside.points)) {
    const Mat<D, D, Simd> inverse = Inv(map.Map(inside.points[i]).gradient);
    const SimdVec<D> slope =
        TransposeTimes<D, D>(inverse, scale * levelset[i].gradient.Row(0).Range(0, D));
    const Simd rise = rate * scale * change[i].value(0);
    values(0, i) = (Dot(velocity(i), slope) - rise) / Length(slope);
  }
}

void SlabField::Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                       BareSliceMatrix<Simd> values) const {
  if (map.GetMesh() != slab_->Mesh().get())
    throw InputError(GetDescription() + " can be evaluated on its slab's mesh only");
  slab_->CheckPresent();
  const Topology& topology = *slab_->Current().topology;
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  const VolumePoints inside = InVolume(topology, map, points, "a velocity of a slab", heap);
  WithDimension(topology.Dimension(), [&](auto d) { SampleIn<d>(inside, values, heap); });
}

}  // namespace ngscut
