// From marked elements to marked facets, elements and unknowns, and back.
//
// Each function throws unless its marks have a bit for each element or facet of the mesh.
#pragma once

#include "mapping/cut.hpp"

namespace ngscut {

using Marked = shared_ptr<BitArray>;

void CheckMarks(const char* name, const BitArray& marks, size_t size, const char* cells);

/// Marked elements, and what stands in for the missing neighbour at the boundary.
struct Neighbours {
  const BitArray& marks;
  bool outside;
};

/// The facets with `a` on one side and (if `both`; else or) `b` on the other.
Marked FacetsBetween(const Topology& topology, Neighbours a, Neighbours b, bool both);
Marked ElementsAtFacets(const Topology& topology, const BitArray& facets);
Marked ElementsSharingVertices(const Topology& topology, const BitArray& elements);
/// The elements whose range of values, widened by `margin` times its length, meets an interval.
Marked ElementsAtLevels(const Cut& cut, double lower, double upper, double margin);

Marked DofsOfElements(const FESpace& space, const BitArray& elements);
Marked DofsOfFacets(const FESpace& space, const BitArray& facets);
Marked Concatenate(const std::vector<Marked>& arrays);

}  // namespace ngscut
