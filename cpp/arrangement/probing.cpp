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

void AddPolyhedra(const HardCell& element, const Vec<3>& point, Signs& signs) {
  for (const PolyhedralLeaf& leaf : element.polyhedra)
    signs[leaf.leaf] =
        leaf.polyhedron->Holds(element.straight->ToSpace()(point)) ? Part::Neg : Part::Pos;
}

Part SideAt(const HardCell& element, const Block& block, const Vec<3>& point, double errors) {
  Signs signs = SignsAt(block, point, errors);
  AddPolyhedra(element, point, signs);
  return element.domain.inside.Given(signs).Where();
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
  for (const PolyhedralLeaf& leaf : element.polyhedra) {
    const Affine& to_space = element.straight->ToSpace();
    const double size = MaxNorm(to_space.axes.AsVector());
    const double distance = leaf.polyhedron->Nearest(to_space(beside), size).first / size;
    values[leaf.leaf] = leaf.polyhedron->Holds(to_space(beside)) ? -distance - kEpsilon : distance;
  }
  return element.domain.inside.Combine([&](int leaf) { return values[leaf]; });
}

NearTriangle NearestTriangle(const HardCell& element, const PolyhedralLeaf& leaf,
                             const Vec<3>& point) {
  const StraightCell& cell = *element.straight;
  const Polyhedron& polyhedron = *leaf.polyhedron;
  const int triangle = polyhedron.Nearest(cell.ToSpace()(point)).second;
  const Vec<3> foot = cell.ToLocal(polyhedron.NearestOn(triangle, cell.ToSpace()(point)));
  const Vec<3> normal = cell.LocalNormal(polyhedron.GetTriangles()[triangle]);
  return {
      .surface = {.leaf = leaf.leaf, .error = cell.Noise(), .plane = Plane::Through(foot, normal)},
      .foot = foot,
      .face = polyhedron.GetTriangles().faces[triangle]};
}

std::pair<Surface, double> NearestFace(const HardCell& element, const Vec<3>& point) {
  const Block& block = BlockAt(element, point);
  std::pair<Surface, double> nearest({}, 1);
  std::pair best(true, kInfinity);
  const auto consider = [&](const Surface& surface, const Vec<3>& foot) {
    const Vec<3> step =
        (kOnFacet + (arrangement::kCoincidence * surface.error)) * Unit(surface.SlopeAt(foot));
    const Part above = SideAt(element, block, foot + step);
    const std::pair rank(above == SideAt(element, block, foot - step), L2Norm(foot - point));
    if (rank >= best) return;
    best = rank;
    nearest = {surface, rank.first || above == Part::Pos ? 1 : -1};
  };
  for (const Surface& surface : block.surfaces) consider(surface, ProjectOnto(surface, point));
  for (const PolyhedralLeaf& leaf : element.polyhedra) {
    const NearTriangle near = NearestTriangle(element, leaf, point);
    consider(near.surface, near.foot);
  }
  return nearest;
}

}  // namespace ngscut
