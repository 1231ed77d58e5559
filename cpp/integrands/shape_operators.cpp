#include "integrands/shape_operators.hpp"

namespace ngscut {

OperatorValues RemoteElement::Sample(const DifferentialOperator& applied, bool copy,
                                     size_t first) const {
  const Samples& found = *std::ranges::find(samples, &applied, &Samples::applied);
  const OperatorValues& shapes = copy ? found.copy : found.whole;
  return {.dofs = shapes.dofs + first, .values = shapes.values};
}

Operand::Operand(shared_ptr<ProxyFunction> proxy) : proxy_(std::move(proxy)) {
  const DifferentialOperator* inner = &Operator();
  while (const auto* component = dynamic_cast<const CompoundDifferentialOperator*>(inner)) {
    path_.push_back(component->Component());
    inner = component->BaseDiffOp().get();
  }
  tensor_ = dynamic_cast<const TensorOperator*>(inner);
  // Naming these classes would compile their code, so they go by their mangled names.
  for (const auto& [name, kind] :
       {std::pair("8DiffOpIdI", Kind::Value), std::pair("10DiffOpIdH1I", Kind::Value),
        std::pair("14DiffOpGradientI", Kind::Gradient),
        std::pair("16DiffOpIdVectorH1I", Kind::Value),
        std::pair("18DiffOpGradVectorH1I", Kind::Gradient),
        std::pair("17DiffOpDivVectorH1I", Kind::Divergence)})
    if (ClassNameHas(*inner, name) && inner->VB() == VOL) kind_ = kind;
  if (kind_ != Kind::Other && ClassNameHas(*inner, "VectorH1"))
    copies_ = proxy_->GetFESpace()->GetMeshAccess()->GetDimension();
}

std::vector<Operand::Summand> Operand::SummandsOf(int component) const {
  const int rows = static_cast<int>(Components()) / copies_;
  if (kind_ != Kind::Divergence) return {{.copy = component / rows, .row = component % rows}};
  std::vector<Summand> summands;
  for (const int axis : Range(copies_)) summands.push_back({.copy = axis, .row = axis});
  return summands;
}

const RemoteElement* Operand::RemoteIn(const ElementPair& pair) const {
  if (!proxy_->IsOther() || !IsExactly<RemoteElement>(*pair[1].element)) return nullptr;
  return static_cast<const RemoteElement*>(pair[1].element);
}

LocalElement Operand::ComponentOf(LocalElement local) const {
  for (const int component : path_) {
    const auto& product = static_cast<const CompoundFiniteElement&>(*local.element);
    local = {.element = &product[component],
             .first = local.first + product.GetRange(component).First()};
  }
  return local;
}

LocalElement Operand::ScalarElementIn(const ElementPair& pair) const {
  if (kind_ == Kind::Other || ElementIn(pair).element == nullptr) return {};
  LocalElement local = ComponentOf(ElementIn(pair));
  if (copies_ > 1) local.element = &static_cast<const VectorFiniteElement&>(*local.element)[0];
  return local;
}

OperatorValues Operand::SampleCopy(const ElementPair& pair, const Batch& batch,
                                   LocalHeap& heap) const {
  if (copies_ == 1 && tensor_ == nullptr) return Sample(pair, batch, heap);
  const auto* points = proxy_->IsOther() ? batch.points.GetOtherMIR() : &batch.points;
  if (ElementIn(pair).element == nullptr || points == nullptr) return {};
  if (const RemoteElement* remote = RemoteIn(pair))
    return remote->Sample(Operator(), true, pair[1].first);
  if (tensor_ != nullptr) {
    const IntRange used = Operator().UsedDofs(*ElementIn(pair).element);
    if (used.Size() == 0) return {};
    const FiniteElement& in_space = FactorInSpace(*ComponentOf(ElementIn(pair)).element);
    if (tensor_->InSpace()->UsedDofs(in_space).Size() < in_space.GetNDof())
      return Sample(pair, batch, heap);
    const TimeValues now = tensor_->InTime().Now();
    const FlatVector<> in_time(now.Size(), heap);
    std::ranges::copy(now, in_time.Data());
    return {.dofs = used + ElementIn(pair).first,
            .values = Evaluate(*tensor_->InSpace(), in_space, *points, heap),
            .in_time = in_time};
  }
  const auto [element, first] = ScalarElementIn(pair);
  if (element->GetNDof() == 0) return {};
  const auto& shapes = static_cast<const BaseScalarFiniteElement&>(*element);
  const size_t dofs = shapes.GetNDof();
  const size_t rows = kind_ == Kind::Value ? 1 : copies_;
  const FlatMatrix<Simd> values(dofs * rows, points->Size(), heap);
  if (kind_ == Kind::Value)
    shapes.CalcShape(points->IR(), values);
  else
    shapes.CalcMappedDShape(*points, values);
  return {.dofs = IntRange(dofs) + first, .values = {dofs, rows * points->Size(), values.Data()}};
}

OperatorValues Operand::Sample(const ElementPair& pair, const Batch& batch, LocalHeap& heap) const {
  const auto [element, first] = ElementIn(pair);
  const auto* points = proxy_->IsOther() ? batch.points.GetOtherMIR() : &batch.points;
  if (element == nullptr || points == nullptr) return {};
  if (const RemoteElement* remote = RemoteIn(pair)) return remote->Sample(Operator(), false, first);
  const IntRange used = Operator().UsedDofs(*element);
  if (used.Size() == 0) return {};
  return {.dofs = used + first, .values = Evaluate(Operator(), *element, *points, heap)};
}

FlatMatrix<Simd> Operand::Evaluate(const DifferentialOperator& applied,
                                   const FiniteElement& element,
                                   const SIMD_BaseMappedIntegrationRule& points,
                                   LocalHeap& heap) const {
  if (element.ComplexShapes())
    throw InputError("spaces with complex shape functions are not supported on cut measures");

  const IntRange used = applied.UsedDofs(element);
  const size_t components = Components();
  const size_t dofs = static_cast<size_t>(element.GetNDof()) * applied.BlockDim();
  const FlatMatrix<Simd> values(dofs * components, points.Size(), heap);
  simd_->Try([&] { applied.CalcMatrix(element, points, values); },
             [&] {
               const HeapReset reset(heap);
               const size_t count = points.Size() * kLanes;
               FlatMatrix<double, ColMajor> scalars(count * components, dofs, heap);
               scalars = 0.0;
               applied.CalcMatrix(element, ScalarPoints(points, heap), scalars, heap);
               for (const size_t dof : used)
                 for (const size_t c : Range(components))
                   for (const size_t i : Range(count))
                     values((dof * components) + c, i / kLanes)[static_cast<int>(i % kLanes)] =
                         scalars((i * components) + c, dof);
             });
  return {used.Size(), components * points.Size(), &values(used.First() * components, 0)};
}

}  // namespace ngscut
