#include "cut/box_corners.hpp"

#include "base/disjoint_sets.hpp"
#include "cut/rings.hpp"

namespace ngscut {
namespace {

/// Whether the edges of `region` leave some of an element's corners in a side apart. `number` gives
/// each vertex of the region a number below `count`.
template <class Number>
bool EdgesLeaveApart(const Cut& cut, int element, Part part, std::span<const int> region,
                     size_t count, const Number& number) {
  const Topology& topology = *cut.topology;
  const auto inside = [&](int vertex) { return cut.SideOfVertex(vertex) == part; };
  DisjointSets groups(count);
  for (const int cell : region) {
    const FlatArray<int> vertices = topology.Vertices(cell);
    for (const auto& [a, b] : ElementTopology::GetEdges(topology.Type(cell)))
      if (inside(vertices[a]) && inside(vertices[b]))
        groups.Join(number(vertices[a]), number(vertices[b]));
  }
  int first = -1;
  for (const int vertex : topology.Vertices(element)) {
    if (!inside(vertex)) continue;
    if (first < 0) first = number(vertex);
    if (!groups.AreJoined(first, number(vertex))) return true;
  }
  return false;
}

}  // namespace

bool HasCornersApart(const Cut& cut, int element, Part part) {
  const Topology& topology = *cut.topology;
  const auto corner = [&](int vertex) {
    return static_cast<int>(topology.Vertices(element).Pos(vertex));
  };
  if (!IsBox(topology.Type(element)) ||
      !EdgesLeaveApart(cut, element, part, {&element, 1}, kMaxVertices, corner))
    return false;
  const Rings rings(topology);
  const std::vector<int> around = rings.Widened({element});
  std::map<int, int> numbers;
  const auto number = [&](int vertex) {
    return numbers.try_emplace(rings.Representative(vertex), numbers.size()).first->second;
  };
  return !rings.ReachOtherRanks(around) &&
         EdgesLeaveApart(cut, element, part, around, around.size() * kMaxVertices, number);
}

}  // namespace ngscut
