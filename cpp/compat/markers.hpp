// From marked elements to marked facets, elements and unknowns, and back.
//
// Each function throws unless its marks have a bit for each element or facet of the mesh.
#pragma once

#include "levelset/vertex_levelset.hpp"
#include "mesh/markers.hpp"

namespace ngscut {

/// Marked elements, and what stands in for the missing neighbour at the boundary.
struct Neighbours {
  const BitArray& marks;
  bool outside;
};

/// The facets with `a` on one side and (if `both`; else or) `b` on the other.
Marks FacetsBetween(const Topology& topology, Neighbours a, Neighbours b, bool both);
Marks ElementsAtFacets(const Topology& topology, const BitArray& facets);
Marks ElementsSharingVertices(const Topology& topology, const BitArray& elements);
/// The elements whose range of values, widened by `margin` times its length, meets an interval.
Marks ElementsAtLevels(const VertexLevelSet& cut, double lower, double upper, double margin);

Marks DofsOfElements(const FESpace& space, const BitArray& elements);
Marks DofsOfFacets(const FESpace& space, const BitArray& facets);
Marks Concatenate(const std::vector<Marks>& arrays);

/// The matrix with a row for each element that has a one for each of its nodes of a type.
shared_ptr<BaseMatrix> Incidence(const MeshAccess& mesh, NODE_TYPE type);

}  // namespace ngscut
