#include "polyhedra/repair.hpp"

#include <numeric>

#include "base/disjoint_sets.hpp"
#include "polyhedra/holes.hpp"
#include "polyhedra/orientation.hpp"

namespace ngscut {
namespace {

/// Gives each vertex the number of its set, and drops the triangles that collapse.
void Merge(Triangles& triangles, DisjointSets& sets, Finding& flat) {
  std::vector<int> numbers(triangles.vertices.size(), -1);
  std::vector<Vec<3>> used;
  std::vector<bool> collapsed(triangles.Size());
  for (const int triangle : Range(triangles.Size())) {
    Triple& triple = triangles.triples[triangle];
    for (int& vertex : triple) vertex = sets.Find(vertex);
    if (L2Norm2(AreaNormal(triangles[triangle])) == 0) {
      collapsed[triangle] = true;
      flat.Note(triangles.vertices[triple[0]]);
      continue;
    }
    for (int& vertex : triple) {
      if (numbers[vertex] < 0) {
        numbers[vertex] = static_cast<int>(used.size());
        used.push_back(triangles.vertices[vertex]);
      }
      vertex = numbers[vertex];
    }
  }
  triangles.vertices = std::move(used);
  triangles.Remove(collapsed);
}

void WeldEqualVertices(Triangles& triangles, Repairs& repairs) {
  std::vector<std::pair<std::array<double, 3>, int>> sorted;
  sorted.reserve(triangles.vertices.size());
  for (int number = 0; const Vec<3>& vertex : triangles.vertices)
    sorted.push_back({{vertex(0), vertex(1), vertex(2)}, number++});
  std::ranges::sort(sorted);
  DisjointSets sets(sorted.size());
  for (size_t i = 1; i < sorted.size(); i++)
    if (sorted[i].first == sorted[i - 1].first) sets.Join(sorted[i].second, sorted[i - 1].second);
  Merge(triangles, sets, repairs.flat);
}

/// The ends of the edges that have an odd number of triangles, as triangles without extent.
std::vector<Triple> OpenVertices(const Triangles& triangles) {
  std::vector<bool> is_open(triangles.vertices.size());
  EdgeTable(triangles).ForEach([&](EdgeTable::Edge edge) {
    if (edge.size() % 2 == 1) is_open[edge[0].vertices[0]] = is_open[edge[0].vertices[1]] = true;
  });
  std::vector<Triple> open;
  for (const int vertex : Range(static_cast<int>(is_open.size())))
    if (is_open[vertex]) open.push_back({vertex, vertex, vertex});
  return open;
}

/// Each vertex at an open edge gathers those within `reach`. Returns whether there were any such.
bool WeldOpenVertices(Triangles& triangles, double reach, Repairs& repairs) {
  const std::vector<Triple> open = OpenVertices(triangles);
  if (open.empty()) return false;
  const BoxTree tree(triangles.vertices, open, 0);
  DisjointSets sets(triangles.vertices.size());
  for (const auto& [vertex, second, third] : open) {
    const Vec<3>& point = triangles.vertices[vertex];
    if (sets.Find(vertex) != vertex) continue;
    tree.Near(OrientedBox::Around({&point, 1}, reach), [&, vertex = vertex](int near) {
      const int other = open[near][0];
      if (other <= vertex || sets.Find(other) != other ||
          MaxNorm(triangles.vertices[other] - point) > reach)
        return;
      sets.Join(vertex, other);
      repairs.welded.Note(point);
    });
  }
  Merge(triangles, sets, repairs.flat);
  return true;
}

/// Keeps one of the triangles that have the same vertices. But a wall that two bodies share, and
/// that so ends at edges with an odd number of triangles, counts as often as it faces one way.
void DropRepeats(Triangles& triangles, Repairs& repairs) {
  std::vector<std::pair<Triple, int>> sorted;
  for (int number = 0; Triple triple : triangles.triples) {
    std::ranges::sort(triple);
    sorted.emplace_back(triple, number++);
  }
  std::ranges::sort(sorted);
  // Of each triangle that stays: how many copies face its way, and how many the other.
  std::vector<std::array<int, 2>> copies(triangles.Size());
  std::vector<bool> dropped(triangles.Size(), true);
  for (size_t i = 0, first = 0; i < sorted.size(); i++) {
    if (sorted[i].first != sorted[first].first) first = i;
    const int kept = sorted[first].second;
    const double cosine =
        InnerProduct(AreaNormal(triangles[kept]), AreaNormal(triangles[sorted[i].second]));
    copies[kept][cosine > 0 ? 0 : 1]++;
    dropped[kept] = false;
  }
  if (std::ranges::count(dropped, true) == 0) return;
  triangles.Remove(dropped);
  std::erase(copies, std::array{0, 0});

  const EdgeTable edges(triangles);
  DisjointSets patches(copies.size());
  edges.ForEach([&](EdgeTable::Edge edge) {
    if (edge.size() == 2) patches.Join(edge[0].triangle, edge[1].triangle);
  });
  std::vector<bool> is_wall(copies.size());
  edges.ForEach([&](EdgeTable::Edge edge) {
    for (const EdgeTable::Use& use : edge)
      if (edge.size() > 1 && edge.size() % 2 == 1) is_wall[patches.Find(use.triangle)] = true;
  });
  const auto count_of = [&](int triangle) { return copies[triangle][0] + copies[triangle][1]; };
  for (const int triangle : Range(triangles.Size()))
    if (count_of(triangle) == 1) is_wall[patches.Find(triangle)] = false;
  dropped.assign(copies.size(), false);
  for (const int triangle : Range(triangles.Size())) {
    if (!is_wall[patches.Find(triangle)]) {
      if (count_of(triangle) > 1) repairs.repeated.Note(triangles[triangle][0]);
      continue;
    }
    const int surplus = copies[triangle][0] - copies[triangle][1];
    dropped[triangle] = surplus == 0;
    if (surplus < 0) triangles.Flip(triangle);
    for (int i = 1; i < std::abs(surplus); i++)
      triangles.Add(Triple(triangles.triples[triangle]), triangles.faces[triangle]);
  }
  dropped.resize(triangles.Size());
  triangles.Remove(dropped);
}

}  // namespace

Repairs Repair(Triangles& triangles, ThreadLoop& threads) {
  Repairs repairs;
  threads.Announce("weld vertices");
  WeldEqualVertices(triangles, repairs);
  if (triangles.Size() == 0) return repairs;
  const double magnitude = triangles.Magnitude();
  const double widest = kWidestWeld * L2Norm(OrientedBox::Around(triangles.vertices, 0).half);
  // The least reach that closes the surface does the least harm.
  for (const double share : kWeldShares) {
    threads.Announce("weld vertices");
    if (!WeldOpenVertices(triangles, std::min(share * magnitude, widest), repairs)) break;
  }
  threads.Announce("orient triangles");
  DropRepeats(triangles, repairs);
  Orientation orientation(triangles);
  threads.Announce("close holes");
  CloseHoles(triangles, std::min(kWeldShares.back() * magnitude, widest), repairs, threads);
  threads.Announce("find cavities");
  if (!repairs.is_soup && triangles.Size() > 0) orientation.TurnOutwards(repairs);
  return repairs;
}

}  // namespace ngscut
