#include "polyhedra/orientation.hpp"

#include "base/disjoint_sets.hpp"

namespace ngscut {
namespace {

/// A closed surface of which no share is closed too.
struct Shell {
  std::vector<int> triangles;
  double volume = 0;
  bool turns = false;
};

/// The largest come first.
std::vector<Shell> FindShells(const Triangles& triangles) {
  const EdgeTable edges(triangles);
  DisjointSets sets(triangles.Size());
  edges.ForEach([&](EdgeTable::Edge edge) {
    if (edge.size() == 2) sets.Join(edge[0].triangle, edge[1].triangle);
  });
  // Bodies that only share an edge stay apart.
  edges.ForEach([&](EdgeTable::Edge edge) {
    if (edge.size() == 2) return;
    std::map<int, int> surplus;
    for (const EdgeTable::Use& use : edge) surplus[sets.Find(use.triangle)] += use.sign;
    std::erase_if(surplus, [](const auto& entry) { return entry.second == 0; });
    for (const auto& [patch, count] : surplus) sets.Join(patch, surplus.begin()->first);
  });
  std::vector<Shell> shells;
  std::vector<size_t> numbers(triangles.Size());
  for (const int triangle : Range(triangles.Size())) {
    const int first = sets.Find(triangle);
    if (first == triangle) {
      numbers[first] = shells.size();
      shells.emplace_back();
    }
    Shell& shell = shells[numbers[first]];
    shell.triangles.push_back(triangle);
    const Triangle corners = triangles[triangle];
    shell.volume += InnerProduct(AreaNormal(corners), corners[0] - triangles[first][0]) / 6;
  }
  std::ranges::stable_sort(shells, {}, [](const Shell& shell) { return -std::abs(shell.volume); });
  return shells;
}

class Nesting {
 public:
  Nesting(const Triangles& triangles, std::span<const Shell> shells)
      : triangles_(triangles),
        shells_(shells),
        step_(kLeafNoise * kEpsilon * triangles.Magnitude()),
        tree_(triangles.vertices, triangles.triples, step_),
        shell_of_(triangles.Size()) {
    for (const size_t shell : Range(shells.size()))
      for (const int triangle : shells[shell].triangles) shell_of_[triangle] = shell;
  }

  /// The smallest of the larger shells around one, if it lies in the solid that these bound.
  const Shell* Around(size_t shell) const {
    constexpr size_t kSamples = 256;
    const std::vector<int>& own = shells_[shell].triangles;
    const Shell* around = nullptr;
    for (size_t i = 0; i < own.size(); i += (own.size() / kSamples) + 1) {
      // A body that abuts another lies outside it, so the points are within the shell.
      const Triangle corners = triangles_[own[i]];
      const Vec<3> inwards = std::copysign(step_, -shells_[shell].volume) * PlaneOf(corners).slope;
      const Vec<3> point = GenericPoint(corners) + inwards;
      std::map<size_t, int> windings;
      tree_.Search([&](const BoxTree::Node& node) { return node.box.MayMeetRay(point, 1); },
                   [&](int triangle) {
                     if (shell_of_[triangle] < shell)
                       windings[shell_of_[triangle]] += triangles_.Crossing(triangle, point, 1);
                   });
      int total = 0;
      for (const auto& [other, winding] : windings) {
        total += shells_[other].turns ? -winding : winding;
        if (winding != 0) around = &shells_[other];
      }
      if (total <= 0) return nullptr;
    }
    return around;
  }

 private:
  const Triangles& triangles_;
  std::span<const Shell> shells_;
  double step_;
  BoxTree tree_;
  std::vector<size_t> shell_of_;
};

}  // namespace

Orientation::Orientation(Triangles& triangles) : triangles_(triangles), flipped_(triangles.Size()) {
  const std::vector<EdgeTable::Neighbours> neighbours = EdgeTable(triangles).FindNeighbours();
  // 1 or -1 for each triangle that has been reached: whether it agrees with its patch's first.
  std::vector<int> signs(triangles.Size());
  for (const int first : Range(triangles.Size())) {
    if (signs[first] != 0) continue;
    signs[first] = 1;
    double vote = 0;
    std::vector<int> patch{first};
    for (size_t i = 0; i < patch.size(); i++) {
      const int triangle = patch[i];
      vote += signs[triangle] * triangles.AreaOf(triangle);
      for (const auto& [next, agrees] : neighbours[triangle])
        if (next >= 0 && signs[next] == 0) {
          signs[next] = agrees ? signs[triangle] : -signs[triangle];
          patch.push_back(next);
        }
    }
    for (const int triangle : patch)
      if ((signs[triangle] < 0) != (vote < 0)) Flip(triangle);
  }
}

void Orientation::Flip(int triangle) {
  triangles_.Flip(triangle);
  if (triangle < flipped_.size()) flipped_[triangle].flip();
}

void Orientation::TurnOutwards(Repairs& repairs) {
  std::vector<Shell> shells = FindShells(triangles_);
  std::optional<Nesting> nesting;
  if (shells.size() > 1) nesting.emplace(triangles_, shells);
  for (const size_t i : Range(shells.size())) {
    Shell& shell = shells[i];
    const Shell* around = nesting ? nesting->Around(i) : nullptr;
    shell.turns = around != nullptr ? around->turns : shell.volume < 0;
    if (around != nullptr && shell.volume != 0 && shell.turns == (shell.volume < 0))
      repairs.nested.Note(triangles_[shell.triangles[0]][0]);
  }
  for (const Shell& shell : shells)
    for (const int triangle : shell.triangles)
      if (shell.turns) Flip(triangle);
  for (const int triangle : Range(static_cast<int>(flipped_.size())))
    if (flipped_[triangle]) repairs.flipped.Note(triangles_[triangle][0]);
}

}  // namespace ngscut
