#include "polyhedra/triangles.hpp"

#include <numeric>

namespace ngscut {

void Triangles::Remove(const std::vector<bool>& marked) {
  size_t kept = 0;
  for (const size_t i : Range(triples.size()))
    if (!marked[i]) {
      triples[kept] = triples[i];
      faces[kept++] = faces[i];
    }
  triples.resize(kept);
  faces.resize(kept);
}

double Triangles::Magnitude() const {
  double largest = 0;
  for (const Vec<3>& vertex : vertices) largest = std::max(largest, MaxNorm(vertex));
  return largest;
}

int Triangles::Crossing(int triangle, const Vec<3>& start, double direction) const {
  Triangle corners = (*this)[triangle];
  for (Vec<3>& corner : corners) corner -= start;
  int side = 0;
  double ahead = 0;
  for (int i = 0; i < 3; i++) {
    const Vec<3>& a = corners[(i + 1) % 3];
    const Vec<3>& b = corners[(i + 2) % 3];
    const double weight = Determinant(a(1), a(2), b(1), b(2));
    const double tie = a(2) != b(2) ? a(2) - b(2) : b(1) - a(1);
    const double turn = weight != 0 ? weight : tie;
    if (turn == 0 || side * turn < 0) return 0;
    side = turn > 0 ? 1 : -1;
    ahead += std::abs(weight) * corners[i](0);
  }
  if ((ahead > 0) != (direction > 0)) return 0;
  return direction > 0 ? side : -side;
}

EdgeTable::EdgeTable(const Triangles& triangles) : uses_(size_t{3} * triangles.Size()) {
  const auto for_uses = [&](const auto& visit) {
    for (const int triangle : Range(triangles.Size()))
      for (int i = 0; i < 3; i++) {
        const int a = triangles.triples[triangle][i];
        const int b = triangles.triples[triangle][(i + 1) % 3];
        visit(Use{{std::min(a, b), std::max(a, b)}, triangle, a < b ? 1 : -1});
      }
  };
  std::vector<std::ptrdiff_t> ends(triangles.vertices.size() + 1);
  for_uses([&](const Use& use) { ends[use.vertices[0] + 1]++; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for_uses([&](const Use& use) { uses_[ends[use.vertices[0]]++] = use; });
  for (std::ptrdiff_t first = 0; const std::ptrdiff_t end : ends)
    std::ranges::sort(uses_.begin() + std::exchange(first, end), uses_.begin() + end, {},
                      [](const Use& use) { return std::pair(use.vertices[1], use.triangle); });
}

std::vector<EdgeTable::Neighbours> EdgeTable::FindNeighbours() const {
  constexpr std::pair kNone(-1, true);
  std::vector<Neighbours> neighbours(uses_.size() / 3, {kNone, kNone, kNone});
  ForEach([&](Edge edge) {
    for (size_t i = 0; edge.size() == 2 && i < 2; i++)
      *std::ranges::find(neighbours[edge[i].triangle], kNone) = {edge[1 - i].triangle,
                                                                 edge[0].sign != edge[1].sign};
  });
  return neighbours;
}

}  // namespace ngscut
