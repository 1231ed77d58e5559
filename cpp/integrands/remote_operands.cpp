#include "integrands/remote_operands.hpp"

namespace ngscut {
namespace {

SharedFacets::DegreeOf DegreeOfForm(const Measure& measure, const Integrand& integrand,
                                    const std::array<const FESpace*, 2>& spaces, LocalHeap& heap) {
  return [&](int element) {
    const HeapReset reset(heap);
    return integrand.DegreeFor(measure, {.trial = {{{&spaces[0]->GetFE(element, heap)}}},
                                         .test = {{{&spaces[1]->GetFE(element, heap)}}}});
  };
}

void EncodeShapes(const OperatorValues& shapes, Message& message) {
  for (const size_t size : {shapes.dofs.First(), shapes.dofs.Next(), shapes.values.Width()})
    message.push_back(static_cast<double>(size));
  Append(shapes.values, message);
}

OperatorValues DecodeShapes(const double*& next, LocalHeap& heap) {
  const IntRange dofs(static_cast<size_t>(next[0]), static_cast<size_t>(next[1]));
  const FlatMatrix<Simd> values(dofs.Size(), static_cast<size_t>(next[2]), heap);
  Take(next += 3, values);
  return {.dofs = dofs, .values = values};
}

/// Applies what the space does to an element's matrix, such as the signs of edges.
void TransformShapes(const FESpace& space, ElementId element, size_t size,
                     const OperatorValues& shapes, LocalHeap& heap) {
  if (!space.NeedsTransformVec() || shapes.dofs.Size() == 0) return;
  FlatMatrix<> used(shapes.dofs.Size(), shapes.values.Width() * kLanes,
                    reinterpret_cast<double*>(shapes.values.Data()));
  FlatMatrix<> all(size, used.Width(), heap);
  all = 0.0;
  all.Rows(shapes.dofs) = used;
  space.TransformMat(element, SliceMatrix<>(all), TRANSFORM_MAT_LEFT);
  used = all.Rows(shapes.dofs);
}

}  // namespace

RemoteOperands::RemoteOperands(const Measure& measure, shared_ptr<const Integrand> integrand,
                               const std::array<const FESpace*, 2>& spaces, LocalHeap& heap)
    : integrand_(std::move(integrand)),
      neighbours_(measure, integrand_->Expression(),
                  DegreeOfForm(measure, *integrand_, spaces, heap), heap) {
  const auto sample = [&](const Batch& batch, Message& message) {
    // Seen from the rank that asks, these are the other points.
    const_cast<SIMD_BaseMappedIntegrationRule&>(batch.points).SetOtherMIR(&batch.points);
    const ElementId element = batch.points.GetTransformation().GetElementId();
    for (const int role : {0, 1}) {
      const FiniteElement& shapes = spaces[role]->GetFE(element, heap);
      const ElementPair pair{{{}, {&shapes}}};
      for (const Operand* operand : Others(role)) {
        const OperatorValues whole = operand->Sample(pair, batch, heap);
        TransformShapes(*spaces[role], element,
                        static_cast<size_t>(shapes.GetNDof()) * spaces[role]->GetDimension(), whole,
                        heap);
        EncodeShapes(whole, message);
        if (operand->Copies() > 1) EncodeShapes(operand->SampleCopy(pair, batch, heap), message);
      }
    }
  };
  if (integrand_->CouplesElements()) shapes_ = Facets().Ask(sample, heap);
}

std::vector<const Operand*> RemoteOperands::Others(int role) const {
  std::vector<const Operand*> others;
  for (const Operand& operand : role == 0 ? integrand_->Trials() : integrand_->Tests())
    if (operand.Proxy().IsOther()) others.push_back(&operand);
  return others;
}

void RemoteOperands::ForBatches(const Measure& measure, int facet, LocalSpaces spaces,
                                LocalHeap& heap, const Add& add) const {
  size_t number = 0;
  neighbours_.Visit(Quadrature(measure, false), facet, heap, [&](const Batch& batch) {
    std::array<RemoteElement, 2> elements;
    const double* next = shapes_.empty() ? nullptr : shapes_.at(facet)[number++].data();
    for (const int role : {0, 1})
      for (const Operand* operand : Others(role)) {
        const OperatorValues whole = DecodeShapes(next, heap);
        elements[role].samples.push_back(
            {.applied = &operand->Operator(),
             .whole = whole,
             .copy = operand->Copies() > 1 ? DecodeShapes(next, heap) : whole});
      }
    spaces.trial[1].element = &elements[0];
    spaces.test[1].element = &elements[1];
    add(batch, spaces);
  });
}

}  // namespace ngscut
