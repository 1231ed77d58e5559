#include "arrangement/probing.hpp"

#include <numbers>

namespace ngscut {

const Block& BlockAt(const HardCell& element, const Vec<3>& point) {
  return *std::ranges::min_element(element.blocks, {},
                                   [&](const Block& block) { return block.cell.Outside(point); });
}

Signs SignsAt(const Block& block, const Vec<3>& point, double errors) {
  Signs signs = block.signs;
  for (const Surface& surface : block.surfaces)
    if (const double value = surface.At(point); std::abs(value) >= errors * surface.error)
      signs[surface.leaf] = SideOf(value);
  return signs;
}

Part SideAt(const HardCell& element, const Block& block, const Vec<3>& point, double errors) {
  return element.domain.inside.Given(SignsAt(block, point, errors)).Where();
}

bool ShowsBothSides(const HardCell& element) {
  Part seen{};
  for (const Block& block : element.blocks)
    for (const Polytope::Vertex& vertex : block.cell.vertices) {
      seen = seen | SideAt(element, block, vertex.point, arrangement::kCoincidence);
      if (Intersects(seen, Part::Neg) && Intersects(seen, Part::Pos)) return true;
    }
  return false;
}

double OffsetAt(const HardCell& element, const Vec<3>& point) {
  const Block& block = BlockAt(element, point);
  // Exactly between two leaves that abut, both would say that the point is outside.
  const Vec<3> beside =
      point + kOnFacet * Vec<3>(1 / std::numbers::e, 1 / std::numbers::pi, 1 / std::numbers::sqrt2);
  std::vector<double> values(block.signs.size());
  std::ranges::transform(block.signs, values.begin(),
                         [](Part side) { return side == Part::Neg ? -1 : 1; });
  for (const Surface& surface : block.surfaces) values[surface.leaf] = surface.At(beside);
  return element.domain.inside.Combine([&](int leaf) { return values[leaf]; });
}

std::pair<const Surface*, double> NearestFace(const HardCell& element, const Vec<3>& point) {
  const Block& block = BlockAt(element, point);
  std::pair<const Surface*, double> nearest(nullptr, 1);
  std::pair best(true, kInfinity);
  for (const Surface& surface : block.surfaces) {
    const Vec<3> foot = ProjectOnto(surface, point);
    const Vec<3> step =
        (kOnFacet + (arrangement::kCoincidence * surface.error)) * Unit(surface.SlopeAt(foot));
    const Part above = SideAt(element, block, foot + step);
    const std::pair rank(above == SideAt(element, block, foot - step), L2Norm(foot - point));
    if (rank >= best) continue;
    best = rank;
    nearest = {&surface, rank.first || above == Part::Pos ? 1 : -1};
  }
  return nearest;
}

}  // namespace ngscut
