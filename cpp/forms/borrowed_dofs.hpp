// The unknowns of the elements across the facets between MPI ranks, which a space with overlap
// holds as ghosts.
#pragma once

#include "integrands/remote_operands.hpp"

namespace ngscut {

/// An element's unknowns, with NO_DOF_NR for those that none of the operands uses.
void UsedDofs(const FESpace& space, int element, const std::vector<const Operand*>& operands,
              Array<DofId>& used, LocalHeap& heap);

/// By facet: the same for the element across and the operands with `Other()`, in this rank's
/// numbers. Throws if the space lacks one. Collective.
std::map<int, Array<DofId>> BorrowedDofs(const FESpace& space, const Topology& topology,
                                         const SharedFacets& facets,
                                         std::vector<const Operand*> operands, LocalHeap& heap);

}  // namespace ngscut
