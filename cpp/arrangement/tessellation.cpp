#include "arrangement/tessellation.hpp"

#include "arrangement/probing.hpp"

namespace ngscut {
namespace {

constexpr bool kNever = false;

/// The plane that is the zero level of a curved surface in a block, as for x^2 - 1.
std::optional<Plane> ZeroPlane(const Surface& surface, const Polytope& block) {
  const Vec<3> foot = ProjectOnto(surface, block.Centre());
  const Plane plane = Plane::Through(foot, Unit(surface.SlopeAt(foot)));
  std::vector<Vec<3>> points = block.Samples();
  for (Vec<3>& point : points) point -= plane(point) * plane.slope;
  const auto [lowest, highest] = RangeOf(surface, points);
  return std::max(-lowest, highest) <= surface.error ? std::optional(plane) : std::nullopt;
}

template <class Cell>
Cell ClippedBy(Cell cell, std::span<const Plane> walls, double noise) {
  for (const Plane& wall : walls) cell = cell.Clipped(wall, noise);
  return cell;
}

Signs WithCurved(const Surfaces& curved, const Vec<3>& point, Signs signs) {
  for (const Surface& surface : curved) signs[surface.leaf] = SideOf(surface.At(point));
  return signs;
}

Flips Differences(const Signs& a, const Signs& b) {
  Flips flips;
  for (const int leaf : Range(static_cast<int>(a.size())))
    if (a[leaf] != b[leaf]) flips.push_back(leaf);
  return flips;
}

}  // namespace

Vec<3> OutOf(const Polygon& polygon, const Polygon& side) {
  const Vec<3> along = Unit(side.corners.back() - side.corners.front());
  const Vec<3> away = side.corners[0] - GenericPoint(polygon.corners);
  return Unit(away - InnerProduct(away, along) * along);
}

Signs Tessera::SignsAt(const Vec<3>& point) const {
  return WithCurved(curved, point, setting.signs);
}

void Tessera::AppendSeeds(int dimension, double noise, std::vector<Partition::Seed>& seeds) const {
  ForEachSimplex([&](Simplex simplex) {
    auto placed = Polytope::OfSimplex(simplex, dimension, noise);
    if (!placed) return;
    Partition::Seed& seed = seeds.emplace_back(Partition::Seed{
        .setting = setting, .to_cell = placed->second, .cell = std::move(placed->first)});
    for (const Surface& surface : curved) seed.surfaces.push_back(surface.After(seed.to_cell));
  });
}

Tessellation::Tessellation(const HardCell& element, double margin)
    : element_(element), cell_(*element.straight), margin_(margin) {
  for (const Block& block : element.blocks) zones_.push_back(MakeZone(block));
}

Tessellation::Zone Tessellation::MakeZone(const Block& block) const {
  Zone zone{.signs = block.signs};
  for (const Plane& wall : block.cell.walls)
    if (element_.blocks.size() > 1 &&
        std::ranges::any_of(cell_.Corners(),
                            [&](const Vec<3>& corner) { return wall(corner) > kOnFacet; }))
      zone.walls.push_back(wall);
  for (Surface surface : block.surfaces) {
    if (!element_.domain.Has(surface.leaf)) continue;
    if (const auto plane = surface.IsPlanar() ? surface.plane : ZeroPlane(surface, block.cell)) {
      surface.plane = *plane;
      surface.polynomial = {};
    }
    (surface.IsPlanar() ? zone.planes : zone.curved).push_back(surface);
  }
  return zone;
}

bool Tessellation::HasCurvedSurfaces() const {
  return std::ranges::any_of(zones_, [](const Zone& zone) { return !zone.curved.empty(); });
}

const Tessellation::Zone& Tessellation::ZoneAt(const Vec<3>& point) const {
  return zones_[&BlockAt(element_, point) - element_.blocks.data()];
}

Shard Tessellation::ShardOf(const Surface& plane) const {
  Shard shard{.plane = plane.plane};
  std::vector<Plane> walls;
  for (const int facet : Range(ElementTopology::GetNFacets(cell_.Type()))) {
    const auto is_on = [&](const Vec<3>& corner) {
      return std::abs(plane.plane(corner)) <= std::min(plane.error, cell_.Noise() / kCarvingNoise);
    };
    if (std::ranges::all_of(cell_.PolygonOf(FacetVertices(cell_.Type(), facet)).corners, is_on))
      shard.facet = facet;
    else
      walls.push_back(cell_.Wall(facet, margin_));
  }
  // A polygon that reaches beyond the reference cell.
  const Vec<3>& normal = plane.plane.slope;
  const Vec<3> centre = -plane.plane.offset * normal;
  const Vec<3> u = 2.0 * Unit(Cross(normal, Axis(std::abs(normal(2)) < 0.7 ? 2 : 0)));
  const Vec<3> v = Cross(normal, u);
  shard.polygon = Dim(cell_.Type()) == 2
                      ? Polygon{{centre - u, centre + u}}
                      : Polygon{{centre - u - v, centre + u - v, centre + u + v, centre - u + v}};
  shard.polygon = ClippedBy(shard.polygon, walls, cell_.Noise());
  return shard;
}

template <class VisitShard>
void Tessellation::ForEachShard(const Zone& zone, const bool& is_done,
                                const VisitShard& visit) const {
  const auto take = [&](int leaf, int face, Shard shard) {
    shard.polygon = ClippedBy(std::move(shard.polygon), zone.walls, 0);
    if (!shard.polygon.IsEmpty() && shard.polygon.Width() > cell_.Noise()) visit(leaf, face, shard);
  };
  const Formula inside = element_.domain.inside.Given(zone.signs);
  for (const Surface& plane : zone.planes)
    if (inside.Has(plane.leaf)) take(plane.leaf, 0, ShardOf(plane));
  for (const auto& [leaf, polyhedron, triangles] : element_.polyhedra)
    for (size_t i = 0; i < triangles.size() && !is_done && inside.Has(leaf); i++)
      for (Shard& shard : cell_.ShardsOf(*polyhedron, triangles[i], margin_))
        take(leaf, polyhedron->GetTriangles().faces[triangles[i]], std::move(shard));
}

Signs Tessellation::FlatSigns(const Zone& zone, const Vec<3>& point) const {
  Signs signs = zone.signs;
  for (const Surface& plane : zone.planes) signs[plane.leaf] = SideOf(plane.plane(point));
  AddPolyhedra(element_, point, signs);
  return signs;
}

std::pair<Signs, Flips> Tessellation::Across(const Zone& zone, const Vec<3>& point,
                                             const Vec<3>& normal) const {
  const Vec<3> step = cell_.StepAcross(normal);
  Signs below = FlatSigns(zone, point - step);
  Flips flips = Differences(below, FlatSigns(zone, point + step));
  return {std::move(below), std::move(flips)};
}

Setting Tessellation::FaceAt(const Vec<3>& point, const Vec<3>& normal) const {
  const Zone& zone = ZoneAt(point);
  auto [below, flips] = Across(zone, point, normal);
  return {.signs = WithCurved(zone.curved, point, below), .on_face = flips, .normal = normal};
}

void Tessellation::Emit(const Zone& zone, Tessera tessera, const Visit& visit) {
  const auto& corners = tessera.hull != nullptr ? tessera.hull->corners : tessera.polygon->corners;
  for (const Surface& surface : zone.curved) {
    const Vec<3> centre = GenericPoint(corners);
    double radius = 0;
    for (const Vec<3>& corner : corners) radius = std::max(radius, L2Norm(corner - centre));
    if (const double value = surface.At(centre); std::abs(value) > 2 * (radius + surface.error))
      tessera.setting.signs[surface.leaf] = SideOf(value);
    else
      tessera.curved.push_back(surface);
  }
  visit(tessera);
}

void Tessellation::Split(const Zone& zone, const Polygon& cell, const Plane& plane, int own,
                         const std::function<void(const Polygon&)>& visit) const {
  if (cell.Dimension() == 0) return visit(cell);
  Imprint imprint(cell, Dim(cell_.Type()) == 2 ? Plane{.slope = Axis(2)} : plane, cell_.Noise());
  for (const Surface& other : zone.planes)
    if (other.leaf != own) imprint.Add(other.plane);
  for (const PolyhedralLeaf& other : element_.polyhedra)
    if (other.leaf != own)
      other.polyhedron->Tree().Near(cell_.BoxAround(cell, plane.slope), [&](int triangle) {
        imprint.Add(cell_.ToLocal(other.polyhedron->GetTriangles()[triangle]));
      });
  std::move(imprint).ForEachPiece(visit);
}

void Tessellation::ForEachSolid(const Visit& visit) const {
  for (const Zone& zone : zones_) {
    Cutters cutters;
    ForEachShard(zone, kNever, [&](int, int, Shard& shard) {
      if (shard.facet < 0)
        cutters.push_back({.polygon = std::move(shard.polygon), .plane = shard.plane});
    });
    const auto carve = [&]<class Cell>(Cell whole, const Cell* Tessera::* member) {
      Carve(ClippedBy(std::move(whole), zone.walls, 0), std::move(cutters), cell_.Noise(),
            [&](const Cell& piece) {
              Tessera tessera{.setting = {.signs = FlatSigns(zone, GenericPoint(piece.corners))}};
              tessera.*member = &piece;
              Emit(zone, std::move(tessera), visit);
            });
    };
    if (Dim(cell_.Type()) == 3)
      carve(Hull(cell_.Type(), cell_.Corners()), &Tessera::hull);
    else
      carve(Polygon{{cell_.Corners().begin(), cell_.Corners().end()}}, &Tessera::polygon);
  }
}

void Tessellation::ForEachFace(const Visit& visit, const bool& is_done) const {
  for (const Zone& zone : zones_)
    ForEachShard(zone, is_done, [&](int leaf, int face, const Shard& shard) {
      // On a facet, the signs are those within the element.
      const bool turns =
          shard.facet >= 0 && InnerProduct(shard.plane.slope, cell_.Wall(shard.facet).slope) < 0;
      const Vec<3> normal = (turns ? -1.0 : 1.0) * shard.plane.slope;
      const auto emit = [&](const Polygon& piece, Signs signs, Flips flips) {
        signs[leaf] = turns ? Part::Pos : Part::Neg;
        if (const auto at = std::ranges::lower_bound(flips, leaf); at == flips.end() || *at != leaf)
          flips.insert(at, leaf);
        Emit(zone,
             {.setting = {.signs = std::move(signs),
                          .on_face = std::move(flips),
                          .normal = normal,
                          .facet = shard.facet,
                          .owner = leaf,
                          .face = face},
              .polygon = &piece,
              .shard = &shard},
             visit);
      };
      if (zone.planes.size() + element_.polyhedra.size() == 1)
        return emit(shard.polygon, zone.signs, {});
      Split(zone, shard.polygon, shard.plane, leaf, [&](const Polygon& piece) {
        auto [signs, flips] = Across(zone, GenericPoint(piece.corners), normal);
        emit(piece, std::move(signs), std::move(flips));
      });
    });
}

void Tessellation::ForEachOn(const Zone& zone, Polygon cell, int facet, const Visit& visit) const {
  cell = ClippedBy(std::move(cell), zone.walls, cell_.Noise());
  if (cell.IsEmpty()) return;
  const Plane wall = cell_.Wall(facet);
  Split(zone, cell, wall, -1, [&](const Polygon& piece) {
    auto [signs, flips] = Across(zone, GenericPoint(piece.corners), wall.slope);
    Emit(zone,
         {.setting = {.signs = std::move(signs), .on_facet = std::move(flips)}, .polygon = &piece},
         visit);
  });
}

void Tessellation::ForEachOn(const Polygon& cell, int facet, const Visit& visit) const {
  for (const Zone& zone : zones_) ForEachOn(zone, cell, facet, visit);
}

Signs Tessellation::SignsOnFacet(const Zone& zone, const Vec<3>& point, int facet) const {
  const auto [signs, flips] = Across(zone, point, cell_.Wall(facet).slope);
  const Signs all = WithCurved(zone.curved, point, signs);
  const Domain& domain = element_.domain;
  return domain.IsInside(all, flips, element_.outer[facet]) == domain.inside.Holds(all)
             ? signs
             : Flipped(signs, flips);
}

void Tessellation::ForEachBorder(const Polygon& cell, int facet, const Visit& visit) const {
  for (const Zone& zone : zones_) {
    const auto emit = [&](const Polygon& stretch, const Vec<3>& outwards) {
      const Vec<3> point = GenericPoint(stretch.corners);
      const Vec<3> step = (kBesideEdge * cell_.Noise()) * outwards;
      if (L2Norm(cell.NearestTo(point + step) - point - step) > L2Norm(step) / 2) return;
      const Signs here = SignsOnFacet(zone, point - step, facet);
      const Signs there = SignsOnFacet(zone, point + step, facet);
      // The pieces on both sides come to this place.
      if (here >= there) return;
      Setting setting{.signs = here, .on_face = Differences(here, there), .normal = outwards};
      const int named =
          element_.domain.Face(WithCurved(zone.curved, point, here), setting.on_face).leaf;
      setting.owner = named >= 0 ? named : setting.on_face[0];
      for (const auto& [leaf, polyhedron, triangles] : element_.polyhedra)
        if (leaf == setting.owner)
          setting.face =
              polyhedron->GetTriangles().faces[polyhedron->Nearest(cell_.ToSpace()(point)).second];
      Emit(zone, {.setting = std::move(setting), .polygon = &stretch}, visit);
    };
    ForEachOn(zone, cell, facet, [&](const Tessera& piece) {
      if (piece.polygon->Width() <= kBesideEdge * cell_.Noise()) return;
      piece.polygon->ForEachSide([&](const Polygon& side) {
        Split(zone, side, cell_.Wall(facet), -1,
              [&](const Polygon& stretch) { emit(stretch, OutOf(*piece.polygon, side)); });
      });
    });
  }
}

}  // namespace ngscut
