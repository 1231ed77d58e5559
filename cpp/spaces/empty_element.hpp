// Inactive elements do without shape functions where the space allows it, which keeps local
// matrices small. In other spaces they have the usual ones, on no unknowns.
#pragma once

#include <tscalarfe.hpp>

#include "spaces/tensor_space.hpp"

namespace ngscut {

inline bool HasEmptyElement(const FESpace& space) {
  if (const auto* tensor = dynamic_cast<const TensorSpace*>(&space))
    return HasEmptyElement(*tensor->InSpace());
  return IsExactly<H1HighOrderFESpace, L2HighOrderFESpace, VectorH1FESpace>(space);
}

inline FiniteElement& EmptyElement(const FESpace& space, const MeshAccess& mesh, ElementId element,
                                   Allocator& heap) {
  if (const auto* tensor = dynamic_cast<const TensorSpace*>(&space))
    return MakeTensorElement(EmptyElement(*tensor->InSpace(), mesh, element, heap),
                             *tensor->InTime(), heap);
  FiniteElement& empty = SwitchET(mesh.GetElType(element), [&](auto cell) -> FiniteElement& {
    return *new (heap) ScalarDummyFE<cell.ElementType()>();
  });
  if (!IsExactly<VectorH1FESpace>(space)) return empty;
  return *new (heap) VectorFiniteElement(empty, mesh.GetDimension());
}

}  // namespace ngscut
