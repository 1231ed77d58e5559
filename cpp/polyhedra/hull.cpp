#include "polyhedra/hull.hpp"

namespace ngscut {
namespace {

std::vector<int> EndsOf(ELEMENT_TYPE type) {
  std::vector<std::vector<int>> around(ElementTopology::GetNVertices(type));
  for (const auto& [a, b] : ElementTopology::GetEdges(type)) {
    around[a].push_back(b);
    around[b].push_back(a);
  }
  const auto at = [&](int vertex) { return ReferenceVertex<3>(type, vertex); };
  for (int vertex = 0; std::vector<int>& next : around)
    if (PlaneOf({at(next[0]), at(next[1]), at(next[2])})(at(vertex++)) < 0)
      std::swap(next[0], next[1]);
  std::vector<int> ends;
  for (const int vertex : Range(static_cast<int>(around.size())))
    for (const int next : around[vertex])
      ends.push_back((3 * next) + static_cast<int>(std::ranges::find(around[next], vertex) -
                                                   around[next].begin()));
  return ends;
}

}  // namespace

Hull::Hull(ELEMENT_TYPE type, std::span<const Vec<3>> vertices)
    : corners(vertices.begin(), vertices.end()) {
  static std::array<Lazy<std::vector<int>>, kCellTypes> tables;
  ends_ = tables[TypeIndex(type)].Get([&] { return EndsOf(type); });
}

Hull Hull::Clipped(const Plane& plane, double noise) const {
  ArrayMem<double, 32> values(corners.size());
  ArrayMem<int, 32> numbers(corners.size());
  int kept = 0;
  bool loses = false;
  for (const size_t i : Range(corners.size())) {
    values[i] = SnappedValue(plane, corners[i], noise);
    numbers[i] = values[i] < 0 ? kept++ : -1;
    loses = loses || values[i] > 0;
  }
  if (kept == 0) return {};
  if (!loses) return *this;

  Hull rest;
  rest.corners.reserve((2 * corners.size()) + 2);
  rest.corners.resize(kept);
  rest.ends_.resize(size_t{12} * kept);
  for (const int edge : Range(static_cast<int>(ends_.size()))) {
    const int from = edge / 3;
    const int to = ends_[edge] / 3;
    if (numbers[from] < 0) continue;
    rest.corners[numbers[from]] = corners[from];
    const int own = (3 * numbers[from]) + (edge % 3);
    if (numbers[to] >= 0) {
      rest.ends_[own] = (3 * numbers[to]) + (ends_[edge] % 3);
    } else {
      rest.Link(own, 3 * static_cast<int>(rest.corners.size()));
      rest.corners.push_back(ZeroBetween(corners[to], values[to], corners[from], values[from]));
    }
  }
  rest.ends_.resize(3 * rest.corners.size());
  // What is left of a facet leads from one new corner to the next.
  for (int start = 3 * kept; start < rest.ends_.size(); start += 3) {
    int edge = rest.Next(start);
    while (edge < 3 * kept) edge = rest.Next(edge);
    rest.Link(edge, start + 2);
  }
  return rest;
}

}  // namespace ngscut
