#include "arrangement/probing.hpp"

#include <numbers>
#include <numeric>
#include <ranges>

#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

const Block& BlockAt(const HardCell& element, const Vec<3>& point) {
  return *std::ranges::min_element(element.blocks, {},
                                   [&](const Block& block) { return block.cell.Outside(point); });
}

/// `If` for the leaves that vanish there, up to `errors` times their error.
Signs SignsAt(const Block& block, const Vec<3>& point, double errors) {
  Signs signs = block.signs;
  for (const Surface& surface : block.surfaces)
    if (const double value = surface.At(point); std::abs(value) >= errors * surface.error)
      signs[surface.leaf] = SideOf(value);
  return signs;
}

Part SideAt(const HardCell& element, const Block& block, const Vec<3>& point, double errors = 0) {
  return element.domain.inside.Given(SignsAt(block, point, errors)).Where();
}

bool HasOppositeSurfaces(const HardCell& element, const Mat<3, 3>& to_physical) {
  std::vector<std::pair<int, Vec<3>>> normals;
  for (const Block& block : element.blocks) {
    const std::vector<int> used = element.domain.inside.Given(block.signs).tokens;
    for (const Surface& surface : block.surfaces) {
      if (std::ranges::count(used, surface.leaf) == 0) continue;
      const Vec<3> normal =
          Unit(to_physical * surface.SlopeAt(ProjectOnto(surface, block.cell.Centre())));
      for (const auto& [leaf, other] : normals)
        if (const double cosine = InnerProduct(normal, other);
            (leaf == surface.leaf ? -cosine : std::abs(cosine)) > kOpposite)
          return true;
      normals.emplace_back(surface.leaf, normal);
    }
  }
  return false;
}

bool StaysOn(Part side, const HardCell& element, const Block& block, const Vec<3>& start,
             const Vec<3>& end) {
  std::vector<double> breaks{0, 1};
  for (const Surface& surface : block.surfaces)
    for (const double share : RootsBetween(surface, start, end - start).at) breaks.push_back(share);
  std::ranges::sort(breaks);
  for (size_t i = 1; i < breaks.size(); i++)
    if (SideAt(element, block, start + ((breaks[i - 1] + breaks[i]) / 2) * (end - start), 1) ==
        Opposite(side))
      return false;
  return true;
}

}  // namespace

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

bool HasGap(const HardCell& element, Part side, const Mat<3, 3>& to_physical) {
  if (!HasOppositeSurfaces(element, to_physical)) return false;
  // The element's own vertices come first.
  std::vector<Vec<3>> points;
  const auto add = [&](const Polytope& cell) {
    for (const auto& [point, walls] : cell.vertices)
      if (SideAt(element, BlockAt(element, point), point, 1) == side) points.push_back(point);
  };
  add(Polytope::Reference(element.type));
  const size_t corners = points.size();
  if (corners < 2) return false;
  if (element.blocks.size() > 1)
    for (const Block& block : element.blocks) add(block.cell);

  std::vector<size_t> parents(points.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](size_t member) {
    while (parents[member] != member) member = parents[member] = parents[parents[member]];
    return member;
  };
  for (const Block& block : element.blocks) {
    std::vector<std::pair<size_t, Signs>> held;
    for (const size_t i : Range(points.size())) {
      if (block.cell.Outside(points[i]) > kOnFacet) continue;
      const Signs signs = SignsAt(block, points[i], 0);
      for (const auto& [other, others] : held)
        if (root(i) != root(other) &&
            (signs == others || StaysOn(side, element, block, points[i], points[other])))
          parents[root(i)] = root(other);
      held.emplace_back(i, signs);
    }
  }
  return std::ranges::any_of(std::views::iota(size_t{1}, corners),
                             [&](size_t i) { return root(i) != root(0); });
}

}  // namespace ngscut
