#include "compat/markers.hpp"

#include "solvers/sparse.hpp"

namespace ngscut {

Marks FacetsBetween(const Topology& topology, Neighbours a, Neighbours b, bool both) {
  CheckMarks("a", a.marks, topology.Elements(), "elements");
  CheckMarks("b", b.marks, topology.Elements(), "elements");
  const auto has = [](Neighbours kind, FacetSide side) {
    return side ? kind.marks.Test(side.element) : kind.outside;
  };
  const auto join = [&](FacetSide left, FacetSide right) {
    return both ? has(a, left) && has(b, right) : has(a, left) || has(b, right);
  };
  return Select(topology.Mesh().GetNFacets(), [&](int facet) {
    const auto [first, second] = topology.Sides(facet);
    return first && (join(first, second) || join(second, first));
  });
}

Marks ElementsAtFacets(const Topology& topology, const BitArray& facets) {
  CheckMarks("a", facets, topology.Mesh().GetNFacets(), "facets");
  Marks elements = NoMarks(topology.Elements());
  for (int facet = 0; facet < facets.Size(); facet++)
    if (facets.Test(facet))
      for (const FacetSide side : topology.Sides(facet))
        if (side) elements->SetBit(side.element);
  return elements;
}

Marks ElementsSharingVertices(const Topology& topology, const BitArray& elements) {
  CheckMarks("a", elements, topology.Elements(), "elements");
  const Marks vertices = NoMarks(topology.Mesh().GetNV());
  for (const size_t element : Range(elements.Size()))
    if (elements.Test(element))
      for (const int vertex : topology.Vertices(element)) vertices->SetBit(vertex);
  return Select(topology.Elements(), [&](int element) {
    const FlatArray<int> corners = topology.Vertices(element);
    return std::any_of(corners.Data(), corners.Data() + corners.Size(),
                       [&](int vertex) { return vertices->Test(vertex); });
  });
}

Marks ElementsAtLevels(const VertexLevelSet& cut, double lower, double upper, double margin) {
  return Select(cut.topology->Elements(), [&](int element) {
    const auto [lowest, highest] = cut.RangeOn(element);
    const double reach = margin * (highest - lowest);
    return lowest - reach <= upper && highest + reach >= lower;
  });
}

Marks DofsOfElements(const FESpace& space, const BitArray& elements) {
  CheckMarks("a", elements, space.GetMeshAccess()->GetNE(), "elements");
  return DofsOf<ElementId>(space, VOL, elements);
}

Marks DofsOfFacets(const FESpace& space, const BitArray& facets) {
  CheckMarks("a", facets, space.GetMeshAccess()->GetNFacets(), "facets");
  const NODE_TYPE type = StdNodeType(NT_FACET, space.GetMeshAccess()->GetDimension());
  return DofsOf<NodeId>(space, type, facets);
}

Marks Concatenate(const std::vector<Marks>& arrays) {
  std::vector<bool> bits;
  for (const Marks& array : arrays)
    for (const size_t i : Range(array->Size())) bits.push_back(array->Test(i));
  return Select(bits.size(), [&](int i) { return bits[i]; });
}

shared_ptr<BaseMatrix> Incidence(const MeshAccess& mesh, NODE_TYPE type) {
  std::vector<Entry> entries;
  for (const Ngs_Element element : mesh.Elements(VOL)) {
    const auto add = [&](const auto& nodes) {
      for (const int node : nodes)
        entries.push_back({.row = static_cast<int>(element.Nr()), .column = node, .value = 1});
    };
    if (type == NT_VERTEX)
      add(element.Vertices());
    else if (type == NT_EDGE)
      add(element.Edges());
    else
      add(element.Facets());
  }
  return FromEntries(mesh.GetNE(), mesh.GetNNodes(StdNodeType(type, mesh.GetDimension())), entries);
}

}  // namespace ngscut
