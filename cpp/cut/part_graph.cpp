#include "cut/part_graph.hpp"

#include <set>

#include "mesh/background_cell.hpp"

namespace ngscut {

bool HasVolume(const Cut& cut, int element, Part part) {
  if (cut.Where(element) == part) return true;
  const double noise = WithDimension(cut.topology->Dimension(), [&](auto d) {
    return BackgroundCell<d>(*cut.topology, element).Noise();
  });
  return cut.ShareIn(element, part) > std::max(kVoidShare, kSnapNoise * noise);
}

PartGraph::Links& PartGraph::Stored(int element) {
  if (slots_[element] < 0) {
    slots_[element] = static_cast<int>(links_.size());
    links_.push_back(Find(element));
  }
  return links_[slots_[element]];
}

PartGraph::Links PartGraph::Find(int element) const {
  const Topology& topology = *cut_.topology;
  const auto facets = topology.Mesh().GetElFacets(element);
  const bool inside = cut_.Where(element) == part_;
  Links links;
  links.fill(-1);
  for (int local = 0; local < facets.Size(); local++) {
    const FacetSide side{.element = element, .local = local};
    const int next = topology.IsOuter(facets[local]) ? topology.Across(side).element
                                                     : topology.Neighbour(element, facets[local]);
    if (next < 0 || !Has(next)) continue;
    if (inside || cut_.Where(next) == part_ || FacetHas(cut_, side, part_) ||
        FacetHas(cut_, topology.Across(side), part_))
      links[local] = next;
  }
  return links;
}

bool PartGraph::AttachIfVoid(int element) {
  const Topology& topology = *cut_.topology;
  std::set<int> seen{element};
  std::vector<int> queue{element};
  const auto visit = [&](int next) {
    if (next >= 0 && seen.insert(next).second) queue.push_back(next);
  };
  const auto attach = [&] {
    for (const int own : seen)
      for (int local = 0; local < ElementTopology::GetNFacets(topology.Type(own)); local++) {
        const FacetSide next = topology.Across({.element = own, .local = local});
        if (!next || !Has(next.element) || seen.contains(next.element)) continue;
        Stored(own)[local] = next.element;
        Stored(next.element)[next.local] = own;
        visit(next.element);
        return true;
      }
    return false;
  };

  bool attached = false;
  for (size_t i = 0; i < queue.size() && !HasVolume(cut_, queue[i], part_); i++) {
    std::ranges::for_each(LinksOf(queue[i]), visit);
    if (i + 1 == queue.size() && attach()) attached = true;
  }
  return attached;
}

}  // namespace ngscut
