#include "mapping/cut.hpp"

namespace ngscut {

Array<int> Cut::PatchFacets(Part part) const {
  topology->GetRanks().RequireLocalNeighbours();
  Array<int> facets;
  for (int element = 0; element < topology->Elements(); element++) {
    if (!IsActive(element, Part::If)) continue;
    for (int local = 0; local < ElementTopology::GetNFacets(topology->Type(element)); local++) {
      const int facet = topology->FacetOf({.element = element, .local = local});
      const auto [a, b] = topology->Sides(facet);
      if (!b || !IsPatch(a.element, b.element, part)) continue;
      // A facet between two elements of the strip comes up twice; the first side lists it.
      if (a.element == element || !IsActive(a.element, Part::If)) facets.Append(facet);
    }
  }
  std::sort(facets.Data(), facets.Data() + facets.Size());
  return facets;
}

}  // namespace ngscut
