#include "solvers/connected_components.hpp"

#include "base/disjoint_sets.hpp"
#include "cut/part_graph.hpp"

namespace ngscut {
namespace {

/// The negative side of a cut, or else the whole mesh.
struct SolvedDomain {
  const Cut& cut;
  bool negative_only;

  bool Reaches(int element) const { return !negative_only || cut.Reaches(element, Part::Neg); }
  bool Fills(int element) const { return !negative_only || cut.Where(element) == Part::Neg; }
  bool Passes(FacetSide side) const {
    return Fills(side.element) || FacetHas(cut, side, Part::Neg);
  }

  /// A vertex by which to name an element; one within the domain, if it has one.
  int VertexOf(int element) const {
    const FlatArray<int> vertices = cut.topology->Vertices(element);
    for (const int vertex : vertices)
      if (!negative_only || cut.SideOfVertex(vertex) == Part::Neg) return vertex;
    return vertices[0];
  }
};

/// The solvers' spaces are not periodic, so this does not cross periodic facets.
void JoinNeighbours(const SolvedDomain& domain, DisjointSets& components) {
  const Topology& topology = *domain.cut.topology;
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    if (!domain.Reaches(element)) continue;
    const auto facets = topology.Mesh().GetElFacets(element);
    for (int local = 0; local < facets.Size(); local++)
      if (const int next = topology.Neighbour(element, facets[local]);
          next >= 0 && domain.Reaches(next) && domain.Passes({.element = element, .local = local}))
        components.Join(element, next);
  }
}

/// A component is constrained if it is on any rank; each round carries that across one more facet
/// between ranks.
void GroundAcrossRanks(const SolvedDomain& domain, DisjointSets& components, int ground) {
  const Topology& topology = *domain.cut.topology;
  for (size_t joined = 1; topology.GetCommunicator().Sum(joined) > 0;) {
    joined = 0;
    topology.GetCommunicator().Swap(
        [&](int facet, Message& message) {
          if (const FacetSide side = topology.Sides(facet)[0]; side && domain.Reaches(side.element))
            message = {components.AreJoined(side.element, ground) ? 1.0 : 0.0,
                       domain.Passes(side) ? 1.0 : 0.0};
        },
        [&](int facet, std::span<const double> other) {
          const FacetSide side = topology.Sides(facet)[0];
          const bool grounds = other[0] != 0 && (other[1] != 0 || domain.Passes(side));
          if (!grounds || components.AreJoined(side.element, ground)) return;
          components.Join(side.element, ground);
          joined++;
        });
  }
}

}  // namespace

std::optional<int> FindFloatingComponent(const CutMesh& geometry, bool negative_only,
                                         std::span<const bool> constrained) {
  const Cut& cut = geometry.Current();
  const SolvedDomain domain{.cut = cut, .negative_only = negative_only};
  // The elements, and one more member that all constrained elements are joined to.
  const int ground = static_cast<int>(cut.topology->Elements());
  DisjointSets components(ground + 1);
  JoinNeighbours(domain, components);
  for (const int element : Range(ground))
    if (constrained[element]) components.Join(element, ground);
  GroundAcrossRanks(domain, components, ground);
  for (const int element : Range(ground))
    if (domain.Reaches(element) && !components.AreJoined(element, ground) &&
        (domain.Fills(element) || cut.ShareIn(element, Part::Neg) > 0))
      return domain.VertexOf(element);
  return std::nullopt;
}

}  // namespace ngscut
