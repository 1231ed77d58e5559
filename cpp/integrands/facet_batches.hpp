#pragma once

#include "integrands/integrand.hpp"

namespace ngscut {

/// Calls `add(batch, spaces)` for the points that the elements in `sides` have at their facet.
/// `spaces` are given as seen from the first, and are swapped for the second, which may be absent.
template <class Add>
void ForFacetBatches(const Measure& measure, const Integrand& integrand,
                     const std::array<FacetSide, 2>& sides, LocalSpaces spaces, LocalHeap& heap,
                     const Add& add) {
  const Quadrature quadrature(measure, integrand.NeedsNeighbour());
  const Degree degree = integrand.DegreeFor(measure, spaces);
  for (const FacetSide side : sides) {
    if (!side) break;
    quadrature.OnFacet(side, degree, heap, [&](const Batch& batch) { add(batch, spaces); });
    std::swap(spaces.trial[0], spaces.trial[1]);
    std::swap(spaces.test[0], spaces.test[1]);
  }
}

}  // namespace ngscut
