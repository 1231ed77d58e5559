#include "cut/cut.hpp"

#include "cut/box_corners.hpp"

namespace ngscut {

Corners CornersOf(const Topology& topology, const Cell& cell) {
  Corners corners;
  if (cell.element.IsVolume()) {
    corners.type = topology.Type(cell.element.Nr());
    corners.vertices.Append(topology.Vertices(cell.element.Nr()));
  } else {
    corners.type = topology.Mesh().GetElType(cell.element);
    for (const int vertex : topology.Mesh().GetElVertices(cell.element))
      corners.vertices.Append(vertex);
  }
  for (const int local : {cell.facet, cell.edge}) {
    if (local < 0) continue;
    VertexNumbers vertices = FacetVertices(corners.type, local);
    for (int& vertex : vertices) vertex = corners.vertices[vertex];
    corners = {ElementTopology::GetFacetType(corners.type, local), vertices};
  }
  return corners;
}

bool Cut::HoldsGap(size_t element, Part part) const {
  return HasCornersApart(*this, static_cast<int>(element), part);
}

double Cut::ShareIn(size_t element, Part part) const {
  const double negative = NegativeShareOf(Cell(ElementId(VOL, element)));
  if (part == Part::If) return std::min(negative, 1 - negative);
  return part == Part::Neg ? negative : 1 - negative;
}

Marks Cut::Elements(Part parts) const {
  return Select(topology->Elements(),
                [&](int element) { return Intersects(Where(element), parts); });
}

Array<int> Cut::PatchFacets(Part part) const {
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

Array<int> Cut::SharedPatchFacets(Part part) const {
  const auto element_at = [&](int facet) { return topology->Sides(facet)[0].element; };
  Array<int> facets;
  topology->GetCommunicator().Swap(
      [&](int facet, Message& message) {
        if (const int element = element_at(facet); element >= 0 && IsActive(element, part))
          message = {IsActive(element, Part::If) ? 1.0 : 0.0};
      },
      [&](int facet, std::span<const double> in_strip) {
        if (in_strip[0] != 0 || IsActive(element_at(facet), Part::If)) facets.Append(facet);
      });
  return facets;
}

}  // namespace ngscut
