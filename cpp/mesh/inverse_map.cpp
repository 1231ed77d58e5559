#include "mesh/inverse_map.hpp"

namespace ngscut {

template <int D>
Location<D> Locate(const Topology& topology, int element, const Vec<D>& position) {
  for (int walked = 0;; walked++) {
    const BackgroundCell<D> cell(topology, element);
    const ELEMENT_TYPE type = cell.Type();
    const SimdVec<D> centre = Simd(CentreCoordinate(type));
    SimdVec<D> found = centre;
    if (!Invert<D>(cell, Broadcast(position), found, cell.Noise()))
      found = centre + Broadcast<D>(cell.Inverse() * (position - cell.Centre()));
    const Vec<D> point = Lane(found, 0);

    int next = -1;
    double farthest = kOnFacet;
    const auto facets = topology.Mesh().GetElFacets(element);
    for (int facet = 0; facet < facets.Size(); facet++) {
      const double beyond = BeyondFacet(type, facet, point);
      const int neighbour = topology.Neighbour(element, facets[facet]);
      if (beyond > farthest && neighbour >= 0)
        std::tie(farthest, next) = std::pair(beyond, neighbour);
    }
    if (next < 0 || walked == kLongestWalk) return {.element = element, .point = point};
    element = next;
  }
}

template Location<2> Locate(const Topology&, int, const Vec<2>&);
template Location<3> Locate(const Topology&, int, const Vec<3>&);

}  // namespace ngscut
