#include "shapes/rough_parts.hpp"

#include "shapes/survey.hpp"

namespace ngscut {

std::vector<Part> RoughParts(const Topology& topology, const Shape& shape, ThreadLoop& threads) {
  const Leaves leaves(shape, topology);
  const MeshScale scale(topology);
  const Layout layout{
      .runs = SurveyLeaves(leaves, scale, LeafTolerance(leaves, scale), 0, threads).runs};
  const FlatArray<int> order = topology.InSpace().elements;
  std::vector<Part> parts(order.Size(), Part::If);
  layout.Descend(
      shape.formula, IntRange(order.Size()), false,
      [&](IntRange places, Part side) {
        for (const size_t place : places) parts[order[place]] = side;
      },
      [](size_t /*place*/, const Formula& /*rest*/) {});
  return parts;
}

}  // namespace ngscut
