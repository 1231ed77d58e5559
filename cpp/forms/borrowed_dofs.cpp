#include "forms/borrowed_dofs.hpp"

#include "spaces/two_sided_space.hpp"

namespace ngscut {

void UsedDofs(const FESpace& space, int element, const std::vector<const Operand*>& operands,
              Array<DofId>& used, LocalHeap& heap) {
  const int block = space.GetDimension();
  ArrayMem<DofId, 128> all;
  space.GetDofNrs(ElementId(VOL, element), all);
  const FiniteElement& shapes = space.GetFE(element, heap);
  used.SetSize(all.Size());
  used = NO_DOF_NR;
  for (const Operand* operand : operands)
    for (const size_t i : operand->Operator().UsedDofs(shapes)) used[i / block] = all[i / block];
}

std::map<int, Array<DofId>> BorrowedDofs(const FESpace& space, const Topology& topology,
                                         const SharedFacets& facets,
                                         std::vector<const Operand*> operands, LocalHeap& heap) {
  std::erase_if(operands, [](const Operand* operand) { return !operand->Proxy().IsOther(); });
  return DofsAcross(space, topology, [&](int facet, Array<DofId>& dofs) {
    if (!facets.IsAsked(facet)) return;
    if (!operands.empty() && !HasOverlap(space))
      throw InputError(
          "on MPI ranks, Other() needs unknowns of other ranks; take u and v from "
          "CutFESpace(..., overlap=True) itself, and not from a product of such spaces");
    const HeapReset reset(heap);
    UsedDofs(space, topology.Sides(facet)[0].element, operands, dofs, heap);
  });
}

}  // namespace ngscut
