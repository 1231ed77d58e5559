#include "compat/marks.hpp"

namespace ngscut {
namespace {

template <class Test>
Marked Select(size_t size, const Test& test) {
  auto marks = std::make_shared<BitArray>(size);
  marks->Clear();
  for (int nr = 0; nr < size; nr++)
    if (test(nr)) marks->SetBit(nr);
  return marks;
}

template <class Cell>
Marked DofsOf(const FESpace& space, const BitArray& cells, const Cell& cell) {
  if (space.GetLevelUpdated() < space.GetMeshAccess()->GetNLevels())
    throw InputError("the mesh has changed since space was set up; call space.Update()");
  auto marks = std::make_shared<BitArray>(space.GetNDof());
  marks->Clear();
  Array<DofId> dofs;
  for (const size_t nr : Range(cells.Size())) {
    if (!cells.Test(nr)) continue;
    space.GetDofNrs(cell(nr), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) marks->SetBit(dof);
  }
  return marks;
}

}  // namespace

void CheckMarks(const char* name, const BitArray& marks, size_t size, const char* cells) {
  if (marks.Size() != size)
    throw InputError(std::string(name) + " must have one bit for each of the mesh's " +
                     ToString(size) + " " + cells + ", got " + ToString(marks.Size()));
}

Marked FacetsBetween(const Topology& topology, Neighbours a, Neighbours b, bool both) {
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

Marked ElementsAtFacets(const Topology& topology, const BitArray& facets) {
  CheckMarks("a", facets, topology.Mesh().GetNFacets(), "facets");
  Marked elements = Select(topology.Elements(), [](int) { return false; });
  for (int facet = 0; facet < facets.Size(); facet++)
    if (facets.Test(facet))
      for (const FacetSide side : topology.Sides(facet))
        if (side) elements->SetBit(side.element);
  return elements;
}

Marked ElementsSharingVertices(const Topology& topology, const BitArray& elements) {
  CheckMarks("a", elements, topology.Elements(), "elements");
  const Marked vertices = Select(topology.Mesh().GetNV(), [](int) { return false; });
  for (const size_t element : Range(elements.Size()))
    if (elements.Test(element))
      for (const int vertex : topology.Vertices(element)) vertices->SetBit(vertex);
  return Select(topology.Elements(), [&](int element) {
    const FlatArray<int> corners = topology.Vertices(element);
    return std::any_of(corners.Data(), corners.Data() + corners.Size(),
                       [&](int vertex) { return vertices->Test(vertex); });
  });
}

Marked ElementsAtLevels(const Cut& cut, double lower, double upper, double margin) {
  return Select(cut.topology->Elements(), [&](int element) {
    const auto [lowest, highest] = cut.RangeOn(element);
    const double reach = margin * (highest - lowest);
    return lowest - reach <= upper && highest + reach >= lower;
  });
}

Marked DofsOfElements(const FESpace& space, const BitArray& elements) {
  CheckMarks("a", elements, space.GetMeshAccess()->GetNE(), "elements");
  return DofsOf(space, elements, [](size_t nr) { return ElementId(VOL, nr); });
}

Marked DofsOfFacets(const FESpace& space, const BitArray& facets) {
  CheckMarks("a", facets, space.GetMeshAccess()->GetNFacets(), "facets");
  const NODE_TYPE type = StdNodeType(NT_FACET, space.GetMeshAccess()->GetDimension());
  return DofsOf(space, facets, [&](size_t nr) { return NodeId(type, nr); });
}

Marked Concatenate(const std::vector<Marked>& arrays) {
  std::vector<bool> bits;
  for (const Marked& array : arrays)
    for (const size_t i : Range(array->Size())) bits.push_back(array->Test(i));
  return Select(bits.size(), [&](int i) { return bits[i]; });
}

}  // namespace ngscut
