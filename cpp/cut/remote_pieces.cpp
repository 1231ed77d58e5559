#include "cut/remote_pieces.hpp"

#include <set>

#include "cut/part_graph.hpp"

namespace ngscut {
namespace {

/// Some active elements of any ranks, by names that hold on all.
class Cluster {
 public:
  void Add(double name, bool has_volume, std::vector<double> links) {
    elements_[name] = {.has_volume = has_volume, .links = std::move(links)};
  }
  void Add(const Cluster& other) {
    elements_.insert(other.elements_.begin(), other.elements_.end());
  }
  void Add(std::span<const double> message) {
    for (auto next = message.begin(); next != message.end(); next += 3 + static_cast<int>(next[2]))
      Add(next[0], next[1] != 0, {next + 3, next + 3 + static_cast<int>(next[2])});
  }
  void Encode(Message& message) const {
    for (const auto& [name, element] : elements_) {
      message.insert(message.end(), {name, element.has_volume ? 1.0 : 0.0,
                                     static_cast<double>(element.links.size())});
      std::ranges::copy(element.links, std::back_inserter(message));
    }
  }

  /// Into how many groups its paths divide some of its elements; with `solid`, only those count
  /// that lead to some volume.
  int Groups(const Cluster& among, bool solid) const {
    std::set<double> reached;
    int groups = 0;
    for (const auto& [start, ignored] : among.elements_) {
      if (!reached.insert(start).second) continue;
      bool counts = !solid;
      for (std::vector stack{start}; !stack.empty();) {
        const Element& element = elements_.at(stack.back());
        stack.pop_back();
        counts = counts || element.has_volume;
        for (const double next : element.links)
          if (elements_.contains(next) && reached.insert(next).second) stack.push_back(next);
      }
      groups += counts ? 1 : 0;
    }
    return groups;
  }

 private:
  struct Element {
    bool has_volume;
    std::vector<double> links;
  };

  std::map<double, Element> elements_;
};

class SplitSearch {
 public:
  SplitSearch(const Cut& cut, Part part)
      : cut_(cut),
        topology_(*cut.topology),
        ranks_(topology_.GetCommunicator()),
        part_(part),
        graph_(cut, part) {
    const auto passes = [&](FacetSide side) {
      return FacetHas(cut, side, part) || cut.Where(side.element) == part;
    };
    ranks_.Swap(
        [&](int facet, Message& message) {
          if (const FacetSide side = topology_.Sides(facet)[0]; side && graph_.Has(side.element))
            message = {NameOf(side.element), passes(side) ? 1.0 : 0.0};
        },
        [&](int facet, std::span<const double> other) {
          if (const FacetSide side = topology_.Sides(facet)[0]; other[1] != 0 || passes(side))
            remote_links_[side.element].push_back(other[0]);
        });
  }

  std::vector<int> Run() {
    const MeshAccess& mesh = topology_.Mesh();
    const Marks wanted = NoMarks(mesh.GetNV());
    for (const size_t element : Range(topology_.Elements()))
      if (cut_.Where(element) == Part::If)
        for (const int vertex : topology_.Vertices(element)) wanted->SetBit(vertex);
    FetchRings(*wanted, false);
    std::map<int, Cluster> wider;
    for (const int vertex : Range(static_cast<int>(mesh.GetNV())))
      if (wanted->Test(vertex))
        if (const Cluster ring = Ring(vertex, false); ring.Groups(ring, false) > 1)
          wider[vertex] = {};

    const auto for_neighbours = [&](int vertex, const auto& visit) {
      for (const int element : mesh.GetVertexElements(vertex))
        for (const int corner : topology_.Vertices(element)) visit(corner);
    };
    wanted->Clear();
    for (const auto& [vertex, region] : wider)
      for_neighbours(vertex, [&](int corner) { wanted->SetBit(corner); });
    FetchRings(*wanted, true);
    for (auto& entry : wider) {
      std::set<int> corners;
      for_neighbours(entry.first, [&](int corner) { corners.insert(corner); });
      for (const int corner : corners) entry.second.Add(Ring(corner, true));
    }
    ranks_.Share(
        NT_VERTEX,
        [&](int vertex, Message& message) {
          if (wider.contains(vertex)) wider[vertex].Encode(message);
        },
        [&](int vertex, const Messages& regions) {
          for (const auto& region : regions) wider[vertex].Add(region);
        });

    std::vector<int> elements;
    for (const auto& [vertex, region] : wider)
      if (region.Groups(Ring(vertex, true), true) > 1)
        for (const int element : mesh.GetVertexElements(vertex))
          if (graph_.Has(element)) elements.push_back(element);
    return elements;
  }

 private:
  double NameOf(int element) const { return std::ldexp(ranks_.Own(), 32) + element; }

  /// Volumes are dear, and so are left out of the first look.
  Cluster OwnRing(int vertex, bool with_volumes) {
    Cluster ring;
    for (const int element : topology_.Mesh().GetVertexElements(vertex)) {
      if (!graph_.Has(element)) continue;
      std::vector<double> links;
      if (const auto found = remote_links_.find(element); found != remote_links_.end())
        links = found->second;
      for (const int next : graph_.LinksOf(element))
        if (next >= 0) links.push_back(NameOf(next));
      ring.Add(NameOf(element), with_volumes && HasVolume(cut_, element, part_), std::move(links));
    }
    return ring;
  }

  /// For a vertex that was wanted in the last `FetchRings`.
  Cluster Ring(int vertex, bool with_volumes) {
    const auto found = shared_rings_.find(vertex);
    return found != shared_rings_.end() ? found->second : OwnRing(vertex, with_volumes);
  }

  /// Also marks the vertices that other ranks want.
  void FetchRings(BitArray& wanted, bool with_volumes) {
    ranks_.ShareMarks(NT_VERTEX, wanted);
    shared_rings_.clear();
    ranks_.Share(
        NT_VERTEX,
        [&](int vertex, Message& message) {
          if (wanted.Test(vertex)) OwnRing(vertex, with_volumes).Encode(message);
        },
        [&](int vertex, const Messages& rings) {
          for (const auto& ring : rings) shared_rings_[vertex].Add(ring);
        });
  }

  const Cut& cut_;
  const Topology& topology_;
  const Communicator& ranks_;
  Part part_;
  PartGraph graph_;
  std::map<int, std::vector<double>> remote_links_;
  std::map<int, Cluster> shared_rings_;
};

}  // namespace

std::vector<int> ElementsAtSplitVertices(const Cut& cut, Part part) {
  return SplitSearch(cut, part).Run();
}

}  // namespace ngscut
