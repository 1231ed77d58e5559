#include "cut/pieces.hpp"

#include "cut/part_graph.hpp"
#include "cut/rings.hpp"

namespace ngscut {
namespace {

class VertexSplitter {
 public:
  VertexSplitter(const Cut& cut, Part part)
      : cut_(cut), graph_(cut, part), rings_(*cut.topology), marks_(cut.topology->Elements()) {}

  std::vector<Pieces::SplitVertex> Run() {
    std::vector<int> vertices = VerticesOfCutElements();
    std::erase_if(vertices, [&](int vertex) { return !Split(vertex); });
    for (const int vertex : vertices)
      for (const int element : rings_.Around(vertex))
        if (graph_.Has(element)) graph_.AttachIfVoid(element);
    std::vector<Pieces::SplitVertex> splits;
    for (const int vertex : vertices)
      if (auto split = Split(vertex)) splits.push_back(std::move(*split));
    return splits;
  }

 private:
  /// In `marks_`, which holds a piece plus one for an element that has been reached.
  static constexpr int kOutside = 0;
  static constexpr int kUnreached = -1;

  std::vector<int> VerticesOfCutElements() const {
    const Topology& topology = *cut_.topology;
    std::vector<bool> listed(topology.Mesh().GetNV());
    std::vector<int> vertices;
    for (const size_t element : Range(topology.Elements())) {
      if (cut_.Where(element) != Part::If) continue;
      for (const int corner : topology.Vertices(element))
        if (const int vertex = rings_.Representative(corner); !listed[vertex]) {
          listed[vertex] = true;
          vertices.push_back(vertex);
        }
    }
    return vertices;
  }

  std::optional<Pieces::SplitVertex> Split(int vertex) {
    std::vector<int> around = rings_.Around(vertex);
    if (Group(around, around) < 2) return std::nullopt;
    const std::vector<int> wider = rings_.Widened(around);
    if (Group(around, wider) < 2) return std::nullopt;
    return Pieces::SplitVertex{.elements = std::move(around), .pieces = pieces_};
  }

  /// Leaves in `pieces_` how paths within `region` group `elements`; returns the number of groups.
  int Group(const std::vector<int>& elements, const std::vector<int>& region) {
    for (const int element : region) marks_[element] = kUnreached;
    int groups = 0;
    pieces_.clear();
    for (const int element : elements) {
      if (marks_[element] == kUnreached && graph_.Has(element)) Flood(element, ++groups);
      pieces_.push_back(marks_[element] == kUnreached ? Pieces::kNoPiece : marks_[element] - 1);
    }
    for (const int element : region) marks_[element] = kOutside;
    return groups;
  }

  void Flood(int start, int mark) {
    marks_[start] = mark;
    for (stack_ = {start}; !stack_.empty();) {
      const PartGraph::Links links = graph_.LinksOf(stack_.back());
      stack_.pop_back();
      for (const int next : links)
        if (next >= 0 && marks_[next] == kUnreached) {
          marks_[next] = mark;
          stack_.push_back(next);
        }
    }
  }

  const Cut& cut_;
  PartGraph graph_;
  Rings rings_;
  std::vector<int> marks_;
  std::vector<int> pieces_;
  std::vector<int> stack_;
};

}  // namespace

Pieces::Pieces(const Cut& cut, Part part) : splits_(VertexSplitter(cut, part).Run()) {
  for (const size_t split : Range(splits_.size())) {
    const auto& [elements, pieces] = splits_[split];
    for (const size_t i : Range(elements.size()))
      if (pieces[i] != kNoPiece)
        labels_[elements[i]].push_back({.split = split, .piece = pieces[i]});
  }
}

bool Pieces::AreApart(size_t a, size_t b) const {
  const auto first = labels_.find(a);
  const auto second = labels_.find(b);
  if (first == labels_.end() || second == labels_.end()) return false;
  for (const Label& one : first->second)
    for (const Label& other : second->second)
      if (one.split == other.split && one.piece != other.piece) return true;
  return false;
}

}  // namespace ngscut
