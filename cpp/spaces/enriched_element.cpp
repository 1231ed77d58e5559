#include "spaces/enriched_element.hpp"

namespace ngscut {
namespace {

class OneSided final : public DifferentialOperator {
  using Element = const FiniteElement&;
  using Point = const BaseMappedIntegrationPoint&;
  using Points = const BaseMappedIntegrationRule&;
  using SimdPoints = const SIMD_BaseMappedIntegrationRule&;

 public:
  OneSided(shared_ptr<DifferentialOperator> background, Part sides)
      : DifferentialOperator(background->Dim(), background->BlockDim(), background->VB(),
                             background->DiffOrder()),
        background_(std::move(background)),
        sides_(sides) {
    SetDimensions(background_->Dimensions());
  }

  std::string Name() const override { return background_->Name(); }
  bool SupportsVB(VorB kind) const override { return background_->SupportsVB(kind); }
  IntRange UsedDofs(Element element) const override { return {0, Width(element)}; }
  bool operator==(const DifferentialOperator& other) const override {
    const auto* twin = dynamic_cast<const OneSided*>(&other);
    return twin != nullptr && twin->sides_ == sides_ && *twin->background_ == *background_;
  }

  using DifferentialOperator::AddTrans;
  using DifferentialOperator::Apply;
  using DifferentialOperator::ApplyTrans;
  using DifferentialOperator::CalcMatrix;

  void CalcMatrix(Element element, Point point, BareSliceMatrix<double, ColMajor> matrix,
                  LocalHeap& heap) const override {
    if (const FiniteElement* base = Base(element))
      background_->CalcMatrix(*base, point, matrix, heap);
    ForOthers(element, [&](size_t i) { matrix.Col(i).Range(Dim()) = 0.0; });
  }
  void CalcMatrix(Element element, SimdPoints points, BareSliceMatrix<Simd> matrix) const override {
    if (const FiniteElement* base = Base(element)) background_->CalcMatrix(*base, points, matrix);
    ForOthers(element, [&](size_t i) {
      matrix.Rows(i * Dim(), (i + 1) * Dim()).AddSize(Dim(), points.Size()) = Simd(0.0);
    });
  }

  void Apply(Element element, Point point, BareSliceVector<> state, FlatVector<> flux,
             LocalHeap& heap) const override {
    Forward(element, point, state, flux, heap);
  }
  void Apply(Element element, Point point, BareSliceVector<Complex> state, FlatVector<Complex> flux,
             LocalHeap& heap) const override {
    Forward(element, point, state, flux, heap);
  }
  void Apply(Element element, Points points, BareSliceVector<> state, BareSliceMatrix<> flux,
             LocalHeap& heap) const override {
    Forward(element, points, state, flux.AddSize(points.Size(), Dim()), heap);
  }
  void Apply(Element element, Points points, BareSliceVector<Complex> state,
             BareSliceMatrix<Complex> flux, LocalHeap& heap) const override {
    Forward(element, points, state, flux.AddSize(points.Size(), Dim()), heap);
  }
  void Apply(Element element, SimdPoints points, BareSliceVector<> state,
             BareSliceMatrix<Simd> flux) const override {
    Forward(element, points, state, flux.AddSize(Dim(), points.Size()));
  }

  void ApplyTrans(Element element, Point point, FlatVector<> flux, BareSliceVector<> residual,
                  LocalHeap& heap) const override {
    Backward(element, point, flux, residual, heap);
  }
  void ApplyTrans(Element element, Point point, FlatVector<Complex> flux,
                  BareSliceVector<Complex> residual, LocalHeap& heap) const override {
    Backward(element, point, flux, residual, heap);
  }
  void AddTrans(Element element, SimdPoints points, BareSliceMatrix<Simd> flux,
                BareSliceVector<> residual) const override {
    VectorMem<64> sum(Width(element));
    sum = 0.0;
    if (const FiniteElement* base = Base(element)) background_->AddTrans(*base, points, flux, sum);
    ForOthers(element, [&](size_t i) { sum(i) = 0.0; });
    residual.Range(sum.Size()) += sum;
  }

 private:
  static const FiniteElement* Base(Element element) {
    return static_cast<const EnrichedElement&>(element).Background();
  }

  size_t Width(Element element) const {
    return static_cast<size_t>(element.GetNDof()) * BlockDim();
  }

  /// Visits the local unknowns that do not count here.
  template <class Visit>
  void ForOthers(Element element, const Visit& visit) const {
    for (const size_t i : Range(Width(element)))
      if (!Intersects(static_cast<const EnrichedElement&>(element).Side(i / BlockDim()), sides_))
        visit(i);
  }

  template <class Where, class Scalar, class Flux, class... Heap>
  void Forward(Element element, const Where& where, BareSliceVector<Scalar> state, Flux flux,
               Heap&... heap) const {
    if (Base(element) == nullptr) {
      flux = typename Flux::TELEM(0.0);
      return;
    }
    VectorMem<64, Scalar> own(Width(element));
    own = state.Range(own.Size());
    ForOthers(element, [&](size_t i) { own(i) = 0.0; });
    background_->Apply(*Base(element), where, BareSliceVector<Scalar>(own), flux, heap...);
  }

  template <class Scalar>
  void Backward(Element element, Point point, FlatVector<Scalar> flux,
                BareSliceVector<Scalar> residual, LocalHeap& heap) const {
    if (const FiniteElement* base = Base(element))
      background_->ApplyTrans(*base, point, flux, residual, heap);
    ForOthers(element, [&](size_t i) { residual(i) = 0.0; });
  }

  shared_ptr<DifferentialOperator> background_;
  Part sides_;
};

}  // namespace

shared_ptr<DifferentialOperator> EnrichedOperator(shared_ptr<DifferentialOperator> background,
                                                  Part sides) {
  if (!background) return nullptr;
  return std::make_shared<OneSided>(std::move(background), sides);
}

}  // namespace ngscut
