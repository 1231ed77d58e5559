#include "compat/functions.hpp"

#include "mesh/inverse_map.hpp"
#include "mesh/markers.hpp"

namespace ngscut {
namespace {

/// At any distance, as long as the extension of `from` has not folded there.
template <int D>
FlatArray<SimdPoint> Preimages(const CellTransformation<D>& from, const CellTransformation<D>& to,
                               FlatArray<SimdPoint> points, LocalHeap& heap) {
  const FlatArray<SimdPoint> preimages(points.Size(), heap);
  for (const size_t i : Range(points)) {
    const auto found = Preimage<D>(from, to, points[i], kInfinity);
    if (!found ||
        LargestLane(-Det(from.Map(*found).gradient) * Det(to.Map(points[i]).gradient)) >= 0)
      throw InputError("shifted_eval cannot invert the deformation near " +
                       Describe(from.Background().Centre()) +
                       ", as its extension beyond the element folds; shift by less");
    preimages[i] = MakePoint(*found, points[i].Weight());
  }
  return preimages;
}

class ShiftedField final : public CoefficientFunctionNoDerivative {
 public:
  ShiftedField(shared_ptr<GridFunction> function, shared_ptr<const CutMesh> back,
               shared_ptr<const CutMesh> forth)
      : CoefficientFunctionNoDerivative(function->Dimension(), function->IsComplex()),
        function_(std::move(function)),
        back_(std::move(back)),
        forth_(std::move(forth)) {
    SetDimensions(function_->CoefficientFunction::Dimensions());
  }

  using CoefficientFunctionNoDerivative::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& point) const override {
    VectorMem<9> value(Dimension());
    AtPoint<double>(point, value);
    return value(0);
  }
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const override {
    AtPoint(point, value);
  }
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<Complex> value) const override {
    AtPoint(point, value);
  }
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<Simd> values) const override {
    Shift(points.GetTransformation(), points.IR(),
          [&](const auto& shifted, LocalHeap&) { function_->Evaluate(shifted, values); });
  }

  std::string GetDescription() const override { return "shifted function"; }
  void CalcEquivalenceKey() override {
    equivalence_key = "shifted " + ToString(static_cast<void*>(this));
  }

 private:
  template <class Use>
  void Shift(const ElementTransformation& map, FlatArray<SimdPoint> points, const Use& use) const {
    if (map.GetMesh() != back_->Mesh().get())
      throw InputError("shifted_eval can be evaluated on the mesh of its function only");
    back_->CheckMeshDeformation();
    forth_->CheckMeshDeformation();
    const Topology& topology = *back_->Current().topology;
    LocalHeap& heap = TLHeap();
    const HeapReset reset(heap);
    const VolumePoints inside = InVolume(topology, map, points, "shifted_eval", heap);
    points.Assign(inside.points);
    WithAnyDimension(topology.Dimension(), [&](auto d) {
      const auto& from = back_->Map<d>(inside.element, heap);
      const auto& to = forth_->Map<d>(inside.element, heap);
      if (from.IsDeformed() || to.IsDeformed()) points.Assign(Preimages<d>(from, to, points, heap));
      use(from(AsSimdRule(points), heap), heap);
    });
  }

  template <class Scalar>
  void AtPoint(const BaseMappedIntegrationPoint& point, FlatVector<Scalar> value) const {
    SimdPoint packed([&](int) { return point.IP(); });
    Shift(point.GetTransformation(), {1, &packed}, [&](const auto& shifted, LocalHeap& heap) {
      function_->Evaluate(ScalarPoints(shifted, heap)[0], value);
    });
  }

  shared_ptr<GridFunction> function_;
  shared_ptr<const CutMesh> back_;
  shared_ptr<const CutMesh> forth_;
};

}  // namespace

MarkField::MarkField(shared_ptr<BitArray> marks)
    : CoefficientFunctionNoDerivative(1), marks_(std::move(marks)) {
  elementwise_constant = true;
}

void MarkField::CalcEquivalenceKey() {
  equivalence_key = "marks " + ToString(static_cast<void*>(marks_.get()));
}

/// Marks of volume elements count on the boundary for the element at it.
double MarkField::On(const ElementTransformation& map) const {
  const auto& mesh = *static_cast<const MeshAccess*>(map.GetMesh());
  size_t element = map.GetElementNr();
  if (marks_->Size() != mesh.GetNE(map.VB())) {
    CheckMarks("the BitArray of a BitArrayCF", *marks_, mesh.GetNE(), "elements");
    ArrayMem<int, 2> adjacent;
    if (map.VB() == BND) mesh.GetFacetElements(mesh.GetElFacets(map.GetElementId())[0], adjacent);
    if (adjacent.Size() == 0)
      throw InputError("a BitArrayCF is defined in elements and on facets only");
    element = adjacent[0];
  }
  return marks_->Test(element) ? 1 : 0;
}

shared_ptr<CoefficientFunction> Shifted(shared_ptr<GridFunction> function,
                                        shared_ptr<const CutMesh> back,
                                        shared_ptr<const CutMesh> forth) {
  return std::make_shared<ShiftedField>(std::move(function), std::move(back), std::move(forth));
}

}  // namespace ngscut
