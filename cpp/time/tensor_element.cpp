#include "time/tensor_element.hpp"

namespace ngscut {
namespace {

/// It is a scalar element because NGSolve takes a mesh's deformation to have such elements.
template <int D>
class TensorElement final : public ScalarFiniteElement<D> {
 public:
  TensorElement(const FiniteElement& in_space, const TimeBasis& in_time)
      : ScalarFiniteElement<D>(in_space.GetNDof() * in_time.Size(), in_space.Order()),
        in_space_(in_space),
        in_time_(in_time) {}

  const FiniteElement& InSpace() const { return in_space_; }
  ELEMENT_TYPE ElementType() const override { return in_space_.ElementType(); }

  using ScalarFiniteElement<D>::CalcShape;
  void CalcShape(const IntegrationPoint& point, BareSliceVector<> values) const override {
    Shapes().CalcShape(point, values);
    Spread([&](IntRange rows) { return values.Range(rows); });
  }
  void CalcDShape(const IntegrationPoint& point, BareSliceMatrix<> slopes) const override {
    Shapes().CalcDShape(point, slopes);
    Spread([&](IntRange rows) { return slopes.AddSize(this->GetNDof(), D).Rows(rows); });
  }

 private:
  const ScalarFiniteElement<D>& Shapes() const {
    if (const auto* scalar = dynamic_cast<const ScalarFiniteElement<D>*>(&in_space_))
      return *scalar;
    throw InputError("a deformation in space-time needs H1(mesh, dim=...) in space");
  }

  template <class Rows>
  void Spread(const Rows& rows) const {
    const TimeValues factors = in_time_.At(Present().reference);
    const IntRange first(in_space_.GetNDof());
    for (size_t i = factors.Size(); i-- > 0;)
      rows(first + (i * first.Size())) = factors[i] * rows(first);
  }

  const FiniteElement& in_space_;
  const TimeBasis& in_time_;
};

template <class Body>
void WithCellDimension(const FiniteElement& element, const Body& body) {
  Switch<4>(ElementTopology::GetSpaceDim(element.ElementType()), body);
}

bool ActsInTime(const DifferentialOperator* whole) {
  if (const auto* part = dynamic_cast<const CompoundDifferentialOperator*>(whole))
    return ActsInTime(part->BaseDiffOp().get());
  if (const auto* copies = dynamic_cast<const VectorDifferentialOperator*>(whole))
    return ActsInTime(copies->BaseDiffOp().get());
  return dynamic_cast<const TensorOperator*>(whole) != nullptr;
}

shared_ptr<DifferentialOperator> RetimedOperator(const shared_ptr<DifferentialOperator>& whole,
                                                 int derivatives, std::optional<double> reference) {
  if (!whole) return nullptr;
  if (const auto* part = dynamic_cast<const CompoundDifferentialOperator*>(whole.get()))
    return std::make_shared<CompoundDifferentialOperator>(
        RetimedOperator(part->BaseDiffOp(), derivatives, reference), part->Component());
  if (const auto* copies = dynamic_cast<const VectorDifferentialOperator*>(whole.get()))
    return std::make_shared<VectorDifferentialOperator>(
        RetimedOperator(copies->BaseDiffOp(), derivatives, reference),
        copies->Dim() / copies->BaseDiffOp()->Dim());
  const auto* tensor = dynamic_cast<const TensorOperator*>(whole.get());
  if (tensor == nullptr) throw InputError("this function does not belong to a space-time space");
  TimeOperator in_time = tensor->InTime();
  in_time.derivative += derivatives;
  if (reference) in_time.fixed = std::make_shared<std::optional<double>>(reference);
  return std::make_shared<TensorOperator>(tensor->InSpace(), in_time);
}

}  // namespace

FiniteElement& MakeTensorElement(const FiniteElement& in_space, const TimeBasis& in_time,
                                 Allocator& heap) {
  FiniteElement* tensor = nullptr;
  WithCellDimension(in_space,
                    [&](auto d) { tensor = new (heap) TensorElement<d>(in_space, in_time); });
  return *tensor;
}

const FiniteElement& FactorInSpace(const FiniteElement& tensor) {
  const FiniteElement* factor = nullptr;
  WithCellDimension(
      tensor, [&](auto d) { factor = &static_cast<const TensorElement<d>&>(tensor).InSpace(); });
  return *factor;
}

TensorOperator::TensorOperator(shared_ptr<DifferentialOperator> in_space, TimeOperator in_time)
    : DifferentialOperator(in_space->Dim(), in_space->BlockDim(), in_space->VB(),
                           in_space->DiffOrder()),
      in_space_(std::move(in_space)),
      in_time_(std::move(in_time)) {
  SetDimensions(in_space_->Dimensions());
}

std::string TensorOperator::Name() const {
  if (in_time_.derivative == 0) return in_space_->Name();
  return "d" + std::string(in_time_.derivative, 't') + " " + in_space_->Name();
}

shared_ptr<DifferentialOperator> TensorOperator::GetTrace() const {
  const shared_ptr<DifferentialOperator> trace = in_space_->GetTrace();
  return trace ? std::make_shared<TensorOperator>(trace, in_time_) : nullptr;
}

bool TensorOperator::operator==(const DifferentialOperator& other) const {
  const auto* tensor = dynamic_cast<const TensorOperator*>(&other);
  return tensor != nullptr && tensor->in_space_ == in_space_ && tensor->in_time_ == in_time_;
}

void TensorOperator::CalcMatrix(const FiniteElement& element,
                                const BaseMappedIntegrationPoint& point,
                                BareSliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const {
  const TimeValues factors = in_time_.Now();
  if (factors.Size() == 0) return;
  in_space_->CalcMatrix(FactorInSpace(element), point, matrix, heap);
  const IntRange first(SizeInSpace(element));
  auto all = matrix.AddSize(Dim(), factors.Size() * first.Size());
  for (size_t i = factors.Size(); i-- > 0;)
    all.Cols(first + (i * first.Size())) = factors[i] * all.Cols(first);
}

void TensorOperator::CalcMatrix(const FiniteElement& element,
                                const SIMD_BaseMappedIntegrationRule& points,
                                BareSliceMatrix<Simd> matrix) const {
  const TimeValues factors = in_time_.Now();
  if (factors.Size() == 0) return;
  in_space_->CalcMatrix(FactorInSpace(element), points, matrix);
  const IntRange first(SizeInSpace(element) * Dim());
  auto all = matrix.AddSize(factors.Size() * first.Size(), points.Size());
  for (size_t i = factors.Size(); i-- > 0;)
    all.Rows(first + (i * first.Size())) = factors[i] * all.Rows(first);
}

bool IsFunctionOfTime(const CoefficientFunction& node) {
  if (const auto* proxy = dynamic_cast<const ProxyFunction*>(&node))
    return ActsInTime(proxy->Evaluator().get());
  const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
  return leaf != nullptr && ActsInTime(leaf->GetDifferentialOperator(VOL).get());
}

Function Retimed(const Function& function, int derivatives, std::optional<double> reference) {
  const auto change = [&](const shared_ptr<DifferentialOperator>& whole) {
    return RetimedOperator(whole, derivatives, reference);
  };
  if (const auto* proxy = dynamic_cast<const ProxyFunction*>(function.get())) {
    // `Diff` finds the operators of a trial function only if they were made from it.
    const Function primary = proxy->Primary() ? proxy->Primary() : function;
    return primary->Operator(change(proxy->Evaluator()));
  }
  const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(function.get());
  if (leaf == nullptr)
    throw InputError(
        "the derivative in time is for trial, test and grid functions; use Diff for an expression");
  auto& whole = const_cast<GridFunction&>(leaf->GetGridFunction());
  return std::make_shared<GridFunctionCoefficientFunction>(
      dynamic_pointer_cast<GridFunction>(whole.shared_from_this()),
      change(leaf->GetDifferentialOperator(VOL)), change(leaf->GetDifferentialOperator(BND)),
      change(leaf->GetDifferentialOperator(BBND)));
}

}  // namespace ngscut
