#include "sensitivity/stencil.hpp"

#include "base/simd_evaluation.hpp"
#include "fields/sampled_field.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {
namespace {

class Stencil {
 public:
  using Visit = std::function<void(const SIMD_BaseMappedIntegrationRule& points, double weight)>;

  explicit Stencil(shared_ptr<const CutMesh> geometry) : geometry(std::move(geometry)) {}
  virtual ~Stencil() = default;

  virtual void ForEach(const ElementTransformation& map, FlatArray<SimdPoint> points,
                       LocalHeap& heap, const Visit& visit) const = 0;

  shared_ptr<const CutMesh> geometry;
};

/// NGSolve keeps the values at the quadrature points with the transformation, and would return them
/// for any other points too.
class HiddenValues {
 public:
  explicit HiddenValues(const ElementTransformation& map)
      : place_(const_cast<ElementTransformation&>(map).userdata),
        values_(std::exchange(place_, nullptr)) {}
  HiddenValues(const HiddenValues&) = delete;
  HiddenValues& operator=(const HiddenValues&) = delete;
  ~HiddenValues() { place_ = values_; }

 private:
  void*& place_;
  void* values_;
};

class Differences final : public Stencil {
 public:
  Differences(shared_ptr<const CutMesh> geometry, int axis)
      : Stencil(std::move(geometry)), axis_(axis) {}

  void ForEach(const ElementTransformation& map, FlatArray<SimdPoint> points, LocalHeap& heap,
               const Visit& visit) const override {
    WithDimension(map.SpaceDim(), [&](auto d) {
      const auto& cell = dynamic_cast<const CellTransformation<d>&>(map);
      const HiddenValues hidden(map);
      const double step = kDifferenceStep / L2Norm(cell.Background().Inverse().Col(axis_));
      const FlatArray<SimdVec<d>> ways(points.Size(), heap);
      for (const size_t i : Range(points))
        ways[i] = Mat<d, d, Simd>(Inv(cell.Map(points[i]).gradient)).Col(axis_);
      const FlatArray<SimdPoint> shifted(points.Size(), heap);
      for (const auto& [multiple, weight] : {std::pair(1, 8), {-1, -8}, {2, -1}, {-2, 1}}) {
        const HeapReset reset(heap);
        for (const size_t i : Range(points))
          shifted[i] = MakePoint<d>(SimdVec<d>(points[i]) + (multiple * step) * ways[i], 0.0);
        visit(cell(AsSimdRule(shifted), heap), weight / (12 * step));
      }
    });
  }

 private:
  int axis_;
};

class Unbending final : public Stencil {
 public:
  Unbending(shared_ptr<const CutMesh> geometry, Function levelset, bool keeps_boundary_elements)
      : Stencil(std::move(geometry)),
        levelset_(std::move(levelset)),
        keeps_boundary_elements_(keeps_boundary_elements) {}

  void ForEach(const ElementTransformation& map, FlatArray<SimdPoint> points, LocalHeap& heap,
               const Visit& visit) const override {
    CheckLevelSet();
    const Topology& topology = *geometry->Current().topology;
    const VolumePoints inside = InVolume(topology, map, points, "a derivative", heap);
    WithDimension(topology.Dimension(), [&](auto d) {
      const CellTransformation<d>& bent = geometry->Map<d>(inside.element, heap);
      const CellTransformation<d> straight(bent.Background());
      const FlatArray<SimdPoint> found(points.Size(), heap);
      for (const size_t i : Range(found)) {
        SimdVec<d> point = inside.points[i];
        if (!Invert<d>(bent.Background(), bent.Map(point).value, point, bent.Background().Noise()))
          throw InputError("the element at " + CentreOf(topology, inside.element) +
                           " is too distorted for geo.Diff; refine the mesh");
        found[i] = MakePoint(point, 0.0);
      }
      if (map.VB() == VOL || !keeps_boundary_elements_)
        return visit(straight(AsSimdRule(found), heap), 1);
      const FacetEmbedding embedding =
          BoundaryEmbedding(topology, map.GetElementNr(), inside.element);
      for (SimdPoint& point : found) {
        const SimdVec<3> way = SimdVec<3>(point) - embedding(Simd(0.0));
        point = MakePoint(TransposeTimes(embedding.GradientMap(), way), 0.0);
      }
      const BoundaryTransformation<d - 1, d> boundary(
          straight, topology.Mesh().GetElement(map.GetElementId()));
      visit(boundary(AsSimdRule(found), heap), 1);
    });
  }

 private:
  void CheckLevelSet() const {
    if (!levelset_ || checked_version_ == geometry->Version()) return;
    if (!geometry->GetInputs()->HasRoot(*levelset_))
      throw InputError(
          "geo.Update has replaced the level set that this derivative was made of; call geo.Diff "
          "again");
    checked_version_ = geometry->Version();
  }

  Function levelset_;
  bool keeps_boundary_elements_;
  mutable std::atomic<size_t> checked_version_ = 0;
};

class InPlace final : public Stencil {
 public:
  using Stencil::Stencil;

  void ForEach(const ElementTransformation& map, FlatArray<SimdPoint> points, LocalHeap& heap,
               const Visit& visit) const override {
    visit(map(AsSimdRule(points), heap), 1);
  }
};

[[noreturn]] void RefuseSecondDerivative() {
  throw InputError("the result of geo.Diff cannot be differentiated again");
}

class StencilField final : public SampledField {
 public:
  /// It may serve as the direction of a derivative by `variable`.
  StencilField(Function function, shared_ptr<const Stencil> stencil, const Function& variable,
               bool ignores_derivatives = true)
      : SampledField(static_cast<int>(function->Dimension()), function->IsComplex()),
        function_(std::move(function)),
        stencil_(std::move(stencil)),
        ignores_derivatives_(ignores_derivatives) {
    SetDimensions(function_->Dimensions());
    if (const auto* field = dynamic_cast<const GridFunction*>(variable.get()))
      identity_ = field->GetDifferentialOperator(VOL).get();
  }

  /// NGSolve applies to the direction each operator that the expression applies to the variable.
  using SampledField::Operator;
  Function Operator(shared_ptr<DifferentialOperator> applied) const override {
    if (!applied || applied.get() == identity_)
      return std::const_pointer_cast<CoefficientFunction>(shared_from_this());
    if (ignores_derivatives_) return ZeroCF(applied->Dimensions());
    throw InputError(
        "the integrand has a derivative of variable, so direction must be a GridFunction or a test "
        "function");
  }
  Function Diff(const CoefficientFunction* variable, Function direction) const override {
    if (!stencil_->geometry->GetInputs()->IsExcused()) RefuseSecondDerivative();
    return SampledField::Diff(variable, direction);
  }
  Function DiffJacobi(const CoefficientFunction* /*variable*/, T_DJC& /*cache*/) const override {
    RefuseSecondDerivative();
  }
  std::string GetDescription() const override { return "a factor of geo.Diff"; }
  void CalcEquivalenceKey() override {
    equivalence_key = "stencil " + ToString(static_cast<void*>(this));
  }

 private:
  template <class Scalar>
  void Sum(const ElementTransformation& map, FlatArray<SimdPoint> points,
           SliceMatrix<SIMD<Scalar>> sum) const {
    LocalHeap& heap = TLHeap();
    const HeapReset reset(heap);
    const FlatMatrix<SIMD<Scalar>> values(sum.Height(), sum.Width(), heap);
    sum = SIMD<Scalar>(0.0);
    stencil_->ForEach(map, points, heap, [&](const auto& mapped, double weight) {
      ngscut::Evaluate<Scalar>(*function_, simd_, mapped, values, heap);
      for (const size_t c : Range(sum.Height()))
        for (const size_t i : Range(sum.Width())) sum(c, i) += Simd(weight) * values(c, i);
    });
  }
  void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
              BareSliceMatrix<Simd> values) const override {
    Sum<double>(map, points, values.AddSize(Dimension(), points.Size()));
  }
  void SampleComplex(const ElementTransformation& map, FlatArray<SimdPoint> points,
                     BareSliceMatrix<SIMD<Complex>> values) const override {
    if (!IsComplex()) return SampledField::SampleComplex(map, points, values);
    Sum<Complex>(map, points, values.AddSize(Dimension(), points.Size()));
  }

  Function function_;
  shared_ptr<const Stencil> stencil_;
  const DifferentialOperator* identity_ = nullptr;
  bool ignores_derivatives_;
  SimdSupport simd_;
};

class StencilOperator final : public DifferentialOperator {
 public:
  StencilOperator(shared_ptr<DifferentialOperator> base, shared_ptr<const Stencil> stencil)
      : DifferentialOperator(base->Dim(), base->BlockDim(), base->VB(), base->DiffOrder()),
        base_(std::move(base)),
        stencil_(std::move(stencil)) {
    SetDimensions(base_->Dimensions());
  }

  std::string Name() const override { return "stencil"; }
  bool SupportsVB(VorB kind) const override { return base_->SupportsVB(kind); }
  IntRange UsedDofs(const FiniteElement& element) const override {
    return base_->UsedDofs(element);
  }

  using DifferentialOperator::CalcMatrix;
  void CalcMatrix(const FiniteElement& element, const SIMD_BaseMappedIntegrationRule& points,
                  BareSliceMatrix<Simd> matrix) const override {
    LocalHeap& heap = TLHeap();
    const HeapReset reset(heap);
    FlatMatrix<Simd> values(Width(element) * Dim(), points.Size(), heap);
    auto sum = matrix.AddSize(values.Height(), values.Width());
    sum = Simd(0.0);
    stencil_->ForEach(points.GetTransformation(), points.IR(), heap, [&](auto& at, double weight) {
      values = Simd(0.0);
      base_->CalcMatrix(element, at, values);
      sum += weight * values;
    });
  }
  void CalcMatrix(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  BareSliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const override {
    const HeapReset reset(heap);
    FlatMatrix<double, ColMajor> values(Dim(), Width(element), heap);
    auto sum = matrix.AddSize(values.Height(), values.Width());
    sum = 0.0;
    SimdPoint packed([&](int /*lane*/) { return point.IP(); });
    stencil_->ForEach(point.GetTransformation(), {1, &packed}, heap, [&](auto& at, double weight) {
      values = 0.0;
      base_->CalcMatrix(element, ScalarPoints(at, heap)[0], values, heap);
      sum += weight * values;
    });
  }

 private:
  size_t Width(const FiniteElement& element) const {
    return static_cast<size_t>(element.GetNDof()) * BlockDim();
  }

  shared_ptr<DifferentialOperator> base_;
  shared_ptr<const Stencil> stencil_;
};

/// The way to the factor of a product space stays in sight.
shared_ptr<DifferentialOperator> WithStencil(const shared_ptr<DifferentialOperator>& evaluator,
                                             const shared_ptr<const Stencil>& stencil) {
  if (const auto step = dynamic_pointer_cast<CompoundDifferentialOperator>(evaluator))
    return std::make_shared<CompoundDifferentialOperator>(WithStencil(step->BaseDiffOp(), stencil),
                                                          step->Component());
  return std::make_shared<StencilOperator>(evaluator, stencil);
}

class StencilProxy final : public ProxyFunction {
 public:
  StencilProxy(const ProxyFunction& proxy, const shared_ptr<const Stencil>& stencil)
      : ProxyFunction(proxy.GetFESpace(), proxy.IsTestFunction(), proxy.IsComplex(),
                      WithStencil(proxy.Evaluator(), stencil), nullptr, nullptr, nullptr, nullptr,
                      nullptr),
        inputs_(stencil->geometry->GetInputs()) {}

  /// The derivatives of a trial or test function are leaves with slopes of their own.
  using ProxyFunction::Operator;
  Function Operator(shared_ptr<DifferentialOperator> derivative) const override {
    return ZeroCF(derivative->Dimensions());
  }
  Function Diff(const CoefficientFunction* variable, Function direction) const override {
    if (!inputs_->IsExcused()) RefuseSecondDerivative();
    return ProxyFunction::Diff(variable, direction);
  }
  void CalcEquivalenceKey() override {
    equivalence_key = "stencil " + ToString(static_cast<void*>(this));
  }

 private:
  shared_ptr<const Inputs> inputs_;
};

Function WithStencil(const Function& function, const shared_ptr<const Stencil>& stencil) {
  if (const auto* proxy = dynamic_cast<const ProxyFunction*>(function.get()))
    return std::make_shared<StencilProxy>(*proxy, stencil);
  return std::make_shared<StencilField>(function, stencil, function);
}

}  // namespace

Function SlopeOf(const Function& leaf, int axis, const shared_ptr<const CutMesh>& geometry) {
  return WithStencil(leaf, std::make_shared<Differences>(geometry, axis));
}

Function RateOf(const Function& variable, const Function& rate, bool ignores_derivatives,
                const shared_ptr<const CutMesh>& geometry) {
  return std::make_shared<StencilField>(rate, std::make_shared<InPlace>(geometry), variable,
                                        ignores_derivatives);
}

Function Unbent(const Function& function, const shared_ptr<const CutMesh>& geometry,
                const Function& levelset) {
  const bool is_proxy = dynamic_cast<const ProxyFunction*>(function.get()) != nullptr;
  return WithStencil(function, std::make_shared<Unbending>(geometry, levelset, is_proxy));
}

bool IsStencil(const CoefficientFunction& node) {
  return IsExactly<StencilField, StencilProxy>(node);
}

}  // namespace ngscut
