#include "polyhedra/holes.hpp"

namespace ngscut {
namespace {

/// The directed edges that no opposite one cancels. As many leave each vertex as arrive there.
class Rim {
 public:
  explicit Rim(Triangles& triangles) : triangles_(triangles) {
    EdgeTable(triangles).ForEach([&](EdgeTable::Edge edge) {
      int surplus = 0;
      for (const EdgeTable::Use& use : edge) surplus += use.sign;
      const auto [a, b] = edge[0].vertices;
      for (int i = 0; i < std::abs(surplus); i++)
        AddEdge(surplus > 0 ? a : b, surplus > 0 ? b : a, triangles.faces[edge[0].triangle]);
    });
  }

  /// As triangles without extent.
  std::vector<Triple> Vertices() {
    std::erase_if(at_, [](const auto& entry) { return entry.second.after.empty(); });
    std::vector<Triple> vertices;
    vertices.reserve(at_.size());
    for (const auto& [vertex, links] : at_) vertices.push_back({vertex, vertex, vertex});
    return vertices;
  }
  size_t EdgesFrom(int vertex) const { return at_.at(vertex).after.size(); }
  double AddedArea() const { return area_; }

  /// Cuts off the corners that are narrower than `noise`.
  void CloseSlits(double noise, Finding& finding) {
    std::vector<int> open;
    for (const Triple& vertex : Vertices()) open.push_back(vertex[0]);
    while (!open.empty()) {
      const int vertex = open.back();
      open.pop_back();
      if (const auto ear = NarrowEar(vertex, noise)) {
        finding.Note(triangles_.vertices[vertex]);
        AddTriangle(*ear);
        open.insert(open.end(), ear->begin(), ear->end());
      }
    }
  }

  /// Moves all edges from one vertex to the other.
  void Collapse(int from, int to) {
    const Links links = at_[from];
    for (const int before : links.before)
      if (before != to) AddTriangle({to, from, before});
    for (const int after : links.after)
      if (after != to) AddTriangle({after, from, to});
  }

 private:
  struct Links {
    std::vector<int> before;
    std::vector<int> after;
    int face = 0;
  };

  std::optional<Triple> NarrowEar(int vertex, double noise) {
    const std::vector<Vec<3>>& points = triangles_.vertices;
    for (const int before : at_[vertex].before)
      for (const int after : at_[vertex].after)
        if (L2Norm(Polygon{{points[before], points[after]}}.NearestTo(points[vertex]) -
                   points[vertex]) <= noise)
          return Triple{after, vertex, before};
    return std::nullopt;
  }

  void AddEdge(int from, int to, int face) {
    Links& start = at_[from];
    Links& end = at_[to];
    start.face = face;
    if (const auto opposite = std::ranges::find(end.after, from); opposite != end.after.end()) {
      end.after.erase(opposite);
      start.before.erase(std::ranges::find(start.before, to));
    } else {
      start.after.push_back(to);
      end.before.push_back(from);
    }
  }

  void AddTriangle(const Triple& triple) {
    const int face = at_[triple[1]].face;
    triangles_.Add(triple, face);
    area_ += triangles_.AreaOf(triangles_.Size() - 1);
    for (int i = 0; i < 3; i++) AddEdge(triple[i], triple[(i + 1) % 3], face);
  }

  Triangles& triangles_;
  std::map<int, Links> at_;
  double area_ = 0;
};

/// Each vertex and its nearest, with the shortest distance first.
std::vector<std::tuple<double, int, int>> NearestPairs(std::span<const Vec<3>> points,
                                                       std::span<const Triple> vertices,
                                                       ThreadLoop& threads) {
  const BoxTree tree(points, vertices, 0);
  std::vector<std::tuple<double, int, int>> pairs(vertices.size());
  threads.ForEach("close holes", pairs.size(), [&](size_t i, LocalHeap&) {
    const Vec<3>& point = points[vertices[i][0]];
    const auto distance = [&](int other) {
      return other == i ? kInfinity : L2Norm(points[vertices[other][0]] - point);
    };
    std::pair best(kInfinity, -1);
    tree.FindNearest(point, distance, best);
    pairs[i] = {best.first, vertices[i][0], vertices[best.second][0]};
  });
  std::ranges::sort(pairs);
  return pairs;
}

}  // namespace

void CloseHoles(Triangles& triangles, double noise, Repairs& repairs, ThreadLoop& threads) {
  double area = 0;
  for (const int triangle : Range(triangles.Size())) area += triangles.AreaOf(triangle);
  Rim rim(triangles);
  rim.CloseSlits(noise, repairs.hanging);
  for (const Triple& vertex : rim.Vertices())
    for (size_t i = 0; i < rim.EdgesFrom(vertex[0]); i++)
      repairs.open.Note(triangles.vertices[vertex[0]]);

  for (auto vertices = rim.Vertices(); !vertices.empty(); vertices = rim.Vertices()) {
    std::set<int> moved;
    for (const auto& [distance, from, to] : NearestPairs(triangles.vertices, vertices, threads)) {
      if (moved.contains(from) || moved.contains(to)) continue;
      moved.insert({from, to});
      rim.Collapse(from, to);
      repairs.is_soup = rim.AddedArea() > kLargestHole * area;
      if (repairs.is_soup) return;
    }
  }
}

}  // namespace ngscut
