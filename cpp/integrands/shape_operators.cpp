#include "integrands/shape_operators.hpp"

namespace ngscut {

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
