#include "cut/material_borders.hpp"

#include <deque>
#include <set>

namespace ngscut {

std::optional<std::vector<int>> TiesAcrossBorders(const Cut& cut, int element, Part part) {
  const Topology& topology = *cut.topology;
  // In a structured mesh, the way around a vertex takes so many steps. Steps from elements that are
  // only in the band are free, as a band is as wide as the user makes it.
  const int longest = topology.Dimension() + 1;
  std::set<int> seen{element};
  std::vector<int> ties;
  for (std::deque<std::pair<int, int>> queue{{element, 0}}; !queue.empty(); queue.pop_front()) {
    const auto [current, steps] = queue.front();
    if (cut.ShareIn(current, part) >= kWellCut) return std::nullopt;
    const int further = steps + (cut.Where(current) == Part::If ? 1 : 0);
    if (further > longest) continue;
    for (int local = 0; local < ElementTopology::GetNFacets(topology.Type(current)); local++) {
      const FacetSide next = topology.Across({.element = current, .local = local});
      if (!next || !cut.IsPatch(current, next.element, part) || !seen.insert(next.element).second)
        continue;
      if (topology.Material(next.element) == topology.Material(element))
        queue.emplace_back(next.element, further);
      else
        ties.push_back(next.element);
    }
  }
  return ties;
}

}  // namespace ngscut
