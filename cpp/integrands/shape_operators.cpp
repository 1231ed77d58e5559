#include "integrands/shape_operators.hpp"

#include "time/tensor_element.hpp"

namespace ngscut {

Operand::Operand(shared_ptr<ProxyFunction> proxy) : proxy_(std::move(proxy)) {
  const DifferentialOperator* inner = &Operator();
  while (const auto* component = dynamic_cast<const CompoundDifferentialOperator*>(inner)) {
    path_.push_back(component->Component());
    inner = component->BaseDiffOp().get();
  }
  if (const auto* tensor = dynamic_cast<const TensorOperator*>(inner))
    time_order_ = tensor->InTime().basis->Degree();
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

LocalElement Operand::ScalarElementIn(const ElementPair& pair) const {
  LocalElement local = ElementIn(pair);
  if (kind_ == Kind::Other || local.element == nullptr) return {};
  for (const int component : path_) {
    const auto& product = static_cast<const CompoundFiniteElement&>(*local.element);
    local = {.element = &product[component],
             .first = local.first + product.GetRange(component).First()};
  }
  if (copies_ > 1) local.element = &static_cast<const VectorFiniteElement&>(*local.element)[0];
  return local;
}

OperatorValues Operand::SampleCopy(const ElementPair& pair, const Batch& batch,
                                   LocalHeap& heap) const {
  if (copies_ == 1) return Sample(pair, batch, heap);
  const auto [element, first] = ScalarElementIn(pair);
  const auto* points = proxy_->IsOther() ? batch.points.GetOtherMIR() : &batch.points;
  if (element == nullptr || points == nullptr || element->GetNDof() == 0) return {};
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
  const IntRange used = Operator().UsedDofs(*element);
  if (used.Size() == 0) return {};
  if (element->ComplexShapes())
    throw InputError("spaces with complex shape functions are not supported on cut measures");

  const size_t components = Components();
  const size_t dofs = static_cast<size_t>(element->GetNDof()) * Operator().BlockDim();
  const FlatMatrix<Simd> values(dofs * components, points->Size(), heap);
  simd_->Try([&] { Operator().CalcMatrix(*element, *points, values); },
             [&] {
               const HeapReset reset(heap);
               const size_t count = points->Size() * kLanes;
               FlatMatrix<double, ColMajor> scalars(count * components, dofs, heap);
               scalars = 0.0;
               Operator().CalcMatrix(*element, ScalarPoints(*points, heap), scalars, heap);
               for (const size_t dof : used)
                 for (const size_t c : Range(components))
                   for (const size_t i : Range(count))
                     values((dof * components) + c, i / kLanes)[static_cast<int>(i % kLanes)] =
                         scalars((i * components) + c, dof);
             });
  return {
      .dofs = used + first,
      .values = {used.Size(), components * points->Size(), &values(used.First() * components, 0)}};
}

}  // namespace ngscut
