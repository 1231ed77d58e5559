#include "solvers/connected_components.hpp"

#include <numeric>

namespace ngscut {

std::optional<int> FindFloatingComponent(const CutMesh& geometry, bool negative_only,
                                         std::span<const bool> constrained) {
  const Cut& cut = geometry.Current();
  const Topology& topology = *cut.topology;
  const auto inside = [&](int vertex) {
    return !negative_only || cut.SideOfVertex(vertex) == Part::Neg;
  };

  // Disjoint sets of the vertices, and of one more member that all constrained elements are joined
  // to.
  const int ground = static_cast<int>(topology.Mesh().GetNV());
  std::vector<int> parents(ground + 1);
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](int member) {
    while (parents[member] != member) member = parents[member] = parents[parents[member]];
    return member;
  };
  for (const size_t element : Range(topology.Elements())) {
    int previous = constrained[element] ? ground : -1;
    for (const int vertex : topology.Vertices(element)) {
      if (!inside(vertex)) continue;
      if (previous >= 0) parents[root(vertex)] = root(previous);
      previous = vertex;
    }
  }
  // A component is constrained if it is on any rank; each round carries that across one more facet
  // between ranks.
  for (size_t joined = 1; topology.GetCommunicator().Sum(joined) > 0;) {
    joined = 0;
    topology.GetCommunicator().Share(
        NT_VERTEX,
        [&](int vertex, Message& message) { message.resize(root(vertex) == root(ground) ? 1 : 0); },
        [&](int vertex, const Messages&) {
          if (root(vertex) != root(ground)) joined++;
          parents[root(vertex)] = root(ground);
        });
  }
  for (const int vertex : topology.Corners())
    if (inside(vertex) && root(vertex) != root(ground)) return vertex;
  return std::nullopt;
}

}  // namespace ngscut
