#include "arrangement/straits.hpp"

#include <ranges>

#include "arrangement/mosaic.hpp"
#include "base/disjoint_sets.hpp"

namespace ngscut {
namespace {

/// A point of a face in space, and the normal that leads out of the side there.
struct Shore {
  Vec<3> point;
  Vec<3> normal;
  /// What it has in common with its neighbours: its leaf, and for a polyhedron vertices or edges.
  std::vector<std::array<int, 3>> joints;
};

std::vector<std::array<int, 3>> JointsOf(const HardCell& element, const Tessera& face) {
  const int leaf = face.setting.owner;
  const auto found = std::ranges::find(element.polyhedra, leaf, &PolyhedralLeaf::leaf);
  if (found == element.polyhedra.end()) return {{leaf, -1, -1}};
  std::vector<std::array<int, 3>> joints{{leaf, -1, face.shard->triangle}};
  const Triple& triple = found->polyhedron->GetTriangles().triples[face.shard->triangle];
  for (const Vec<3>& corner : face.shard->barycentric.corners) {
    ArrayMem<int, 3> support;
    for (int i = 0; i < 3; i++)
      if (std::abs(corner(i)) > kOnFacet) support.Append(triple[i]);
    if (support.Size() < 3)
      joints.push_back(
          {leaf, std::min(support[0], support.Last()), std::max(support[0], support.Last())});
  }
  return joints;
}

std::vector<Shore> ShoresOf(const HardCell& element, Part side) {
  const StraightCell& cell = *element.straight;
  std::vector<Shore> shores;
  const auto add = [&](const Vec<3>& point, const Vec<3>& normal, auto joints) {
    shores.push_back({.point = cell.ToSpace()(point),
                      .normal = (side == Part::Neg ? 1.0 : -1.0) * cell.NormalInSpace(normal),
                      .joints = std::move(joints)});
  };
  const Tessellation tessellation(element);
  tessellation.ForEachFace([&](const Tessera& face) {
    const Vec<3> point = GenericPoint(face.polygon->corners);
    const int sign =
        element.Ask(face.setting, face.SignsAt(point), Part::If, element.type, false).sign;
    if (sign != 0 && face.setting.facet < 0)
      add(point, static_cast<double>(sign) * face.setting.normal, JointsOf(element, face));
  });
  if (tessellation.HasCurvedSurfaces())
    for (const Node& node : Mosaic(element).Rule(Part::If, 0, 0))
      if (std::ranges::count(tessellation.ZoneAt(node.point).curved, node.leaf, &Surface::leaf) > 0)
        add(node.point, node.normal, std::vector<std::array<int, 3>>{{node.leaf, -1, -1}});
  return shores;
}

/// Some shores of each sheet.
std::vector<std::vector<const Shore*>> SheetsOf(std::span<const Shore> shores) {
  constexpr size_t kSamples = 32;
  DisjointSets sets(shores.size());
  std::map<std::array<int, 3>, int> first_at;
  for (const int i : Range(static_cast<int>(shores.size())))
    for (const auto& joint : shores[i].joints)
      sets.Join(i, first_at.try_emplace(joint, i).first->second);
  std::map<int, std::vector<const Shore*>> members;
  for (const int i : Range(static_cast<int>(shores.size())))
    members[sets.Find(i)].push_back(&shores[i]);
  std::vector<std::vector<const Shore*>> sheets;
  for (const auto& all : members | std::views::values) {
    auto& sheet = sheets.emplace_back();
    for (size_t i = 0; i < all.size(); i += (all.size() / kSamples) + 1) sheet.push_back(all[i]);
  }
  return sheets;
}

bool FaceEachOther(std::span<const Shore* const> first, std::span<const Shore* const> second) {
  return std::ranges::any_of(first, [&](const Shore* a) {
    const Shore* b = std::ranges::min(
        second, {}, [&](const Shore* other) { return L2Norm2(other->point - a->point); });
    const Vec<3> way = b->point - a->point;
    return InnerProduct(a->normal, b->normal) < -kOpposite && InnerProduct(way, a->normal) > 0 &&
           InnerProduct(way, b->normal) < 0;
  });
}

}  // namespace

bool HasStrait(const HardCell& element, Part side) {
  const std::vector<Shore> shores = ShoresOf(element, side);
  // Normals within half that angle of one cannot be opposite.
  const double half = std::sqrt((1 - kOpposite) / 2);
  if (std::ranges::all_of(shores, [&](const Shore& shore) {
        return InnerProduct(shore.normal, shores[0].normal) > half;
      }))
    return false;
  const auto sheets = SheetsOf(shores);
  for (const size_t b : Range(sheets.size()))
    for (const size_t a : Range(b))
      if (FaceEachOther(sheets[a], sheets[b])) return true;
  return false;
}

}  // namespace ngscut
