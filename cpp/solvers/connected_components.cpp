#include "solvers/connected_components.hpp"

#include "base/disjoint_sets.hpp"
#include "cut/part_graph.hpp"

namespace ngscut {
namespace {

/// One side of a cut, or both.
struct SolvedDomain {
  const Cut& cut;
  Part sides;
  bool periodic;

  bool IsWhole() const { return sides == (Part::Neg | Part::Pos); }
  bool Reaches(int element) const { return cut.Reaches(element, sides); }
  bool Fills(int element) const { return IsWhole() || cut.Where(element) == sides; }
  bool Passes(FacetSide side) const { return Fills(side.element) || FacetHas(cut, side, sides); }

  /// A vertex by which to name an element; one within the domain, if it has one.
  int VertexOf(int element) const {
    const FlatArray<int> vertices = cut.topology->Vertices(element);
    for (const int vertex : vertices)
      if (IsWhole() || cut.SideOfVertex(vertex) == sides) return vertex;
    return vertices[0];
  }
};

void JoinNeighbours(const SolvedDomain& domain, DisjointSets& components) {
  const Topology& topology = *domain.cut.topology;
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    if (!domain.Reaches(element)) continue;
    const auto facets = topology.Mesh().GetElFacets(element);
    for (int local = 0; local < facets.Size(); local++)
      if (const int next = domain.periodic ? topology.Across({element, local}).element
                                           : topology.Neighbour(element, facets[local]);
          next >= 0 && domain.Reaches(next) && domain.Passes({.element = element, .local = local}))
        components.Join(element, next);
  }
}

/// What rounding leaves in an element next to a face is no piece of its own, even if none of its
/// facets shows it. Each such speck joins one neighbour, so that it becomes no bridge.
void JoinSpecks(const SolvedDomain& domain, DisjointSets& components) {
  const Topology& topology = *domain.cut.topology;
  std::vector<bool> has_volume(topology.Elements());
  std::vector<int> specks;
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    if (!domain.Reaches(element) || has_volume[components.Find(element)]) continue;
    if (domain.Fills(element) || HasVolume(domain.cut, element, domain.sides))
      has_volume[components.Find(element)] = true;
    else
      specks.push_back(element);
  }
  const auto attach = [&](int element) {
    for (const int facet : topology.Mesh().GetElFacets(element))
      if (const int next = topology.Neighbour(element, facet);
          next >= 0 && has_volume[components.Find(next)] && !has_volume[components.Find(element)]) {
        components.Join(element, next);
        has_volume[components.Find(element)] = true;
      }
    return static_cast<bool>(has_volume[components.Find(element)]);
  };
  while (std::erase_if(specks, attach) > 0) {
  }
}

/// Each round carries the lowest name across one more facet between ranks.
void NameAcrossRanks(const SolvedDomain& domain, Components& components) {
  const Topology& topology = *domain.cut.topology;
  const auto name_at = [&](FacetSide side) -> double& {
    return components.names[components.of_element[side.element]];
  };
  for (size_t renamed = 1; topology.GetCommunicator().Sum(renamed) > 0;) {
    renamed = 0;
    topology.GetCommunicator().Swap(
        [&](int facet, Message& message) {
          if (const FacetSide side = topology.Sides(facet)[0]; side && domain.Reaches(side.element))
            message = {name_at(side), domain.Passes(side) ? 1.0 : 0.0};
        },
        [&](int facet, std::span<const double> other) {
          const FacetSide side = topology.Sides(facet)[0];
          if (other[0] >= name_at(side) || (other[1] == 0 && !domain.Passes(side))) return;
          name_at(side) = other[0];
          renamed++;
        });
  }
}

}  // namespace

Components::Components(const CutMesh& geometry, Part sides, bool periodic) {
  const Cut& cut = geometry.Current();
  const SolvedDomain domain{.cut = cut, .sides = sides, .periodic = periodic};
  const int count = static_cast<int>(cut.topology->Elements());
  const double first_name = std::ldexp(cut.topology->GetCommunicator().Own(), 32);
  DisjointSets sets(count);
  JoinNeighbours(domain, sets);
  JoinSpecks(domain, sets);
  of_element.assign(count, -1);
  for (const int element : Range(count)) {
    if (!domain.Reaches(element)) continue;
    if (sets.Find(element) == element) {
      of_element[element] = static_cast<int>(names.size());
      names.push_back(first_name + element);
      vertices.push_back(-1);
    }
    int& vertex = vertices[of_element[element] = of_element[sets.Find(element)]];
    if (vertex < 0 && (domain.Fills(element) || cut.ShareIn(element, sides) > 0))
      vertex = domain.VertexOf(element);
  }
  NameAcrossRanks(domain, *this);
}

}  // namespace ngscut
