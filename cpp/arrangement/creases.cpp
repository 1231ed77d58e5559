#include "arrangement/creases.hpp"

#include "arrangement/mosaic.hpp"
#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

class CreaseFinder {
 public:
  CreaseFinder(const HardCell& element, int degree, const EdgeFilter& wanted)
      : element_(element),
        cell_(*element.straight),
        tessellation_(element),
        degree_(std::min(degree, kMaxQuadratureOrder)),
        wanted_(wanted),
        beside_(kBesideEdge * cell_.Noise() / kCarvingNoise) {}

  Nodes Run() && {
    Tessellation(element_, kNearEdge * cell_.Tolerance()).ForEachFace([&](const Tessera& face) {
      if (face.polygon->Width() > beside_)
        face.polygon->ForEachSide([&](const Polygon& side) { AddSide(face, side); });
    });
    tessellation_.ForEachFace([&](Tessera face) {
      if (face.curved.empty()) return;
      // Neighbours must agree on whether a surface passes through their common side.
      for (Surface& surface : face.curved) surface.error *= arrangement::kCoincidence;
      AddCurvesOn(face);
      face.polygon->ForEachSide([&](const Polygon& side) { AddIfOnLevelSet(face, side); });
    });
    if (tessellation_.HasCurvedSurfaces()) AddCurvesBetweenLevelSets();
    for (Node& node : nodes_) {
      const Affine inverse = cell_.GetChart().Near(node.point).LeftInverse();
      node.point = inverse(node.point);
      node.normal = Vec<3>(inverse.axes * node.normal);
    }
    return std::move(nodes_);
  }

 private:
  /// A face, seen along an edge.
  struct Wing {
    Selection::Answer name;
    /// In space.
    Vec<3> normal;
    Vec<3> direction;
    bool is_smooth;
  };

  bool IsWanted(const Selection::Answer& a, const Selection::Answer& b) const {
    return wanted_(a, b) || wanted_(b, a);
  }

  /// Whether a tessera with these signs is a face of this element.
  Selection::Answer Ask(const Tessera& face, const Signs& signs) const {
    return element_.Ask(face.setting, signs, Part::If, element_.type, false);
  }

  /// The share of a side beside which the face is in the element.
  Polygon OwnShare(const Tessera& face, Polygon side, const Vec<3>& inwards) const {
    const Affine aside{.origin = cell_.StepAlong(inwards, kBesideEdge)};
    for (const int facet : Range(ElementTopology::GetNFacets(element_.type)))
      if (facet != face.setting.facet) side = side.Clipped(cell_.Wall(facet).After(aside), 0);
    return side;
  }

  void AddSide(const Tessera& face, const Polygon& whole) {
    if (whole.Width() <= cell_.Noise()) return;
    const Vec<3> along = whole.Dimension() == 0 ? Axis(2) : Unit(LongestEdge(whole.corners));
    Vec<3> inwards = Unit(Cross(along, face.setting.normal));
    if (InnerProduct(inwards, OutOf(*face.polygon, whole)) > 0) inwards *= -1;
    const Polygon side = OwnShare(face, whole, inwards);
    if (side.IsEmpty()) return;
    const auto add = [&](const Polygon& stretch) {
      const Vec<3> point = GenericPoint(stretch.corners);
      if (Ask(face, face.SignsAt(point)).sign == 0) return;
      const std::vector<Wing> wings = WingsAt(point, along);
      const auto has_partner = [&](const Wing& a) {
        return std::ranges::any_of(wings, [&](const Wing& b) { return FormEdge(a, b); });
      };
      if (std::ranges::any_of(wings, has_partner))
        AppendSimplexRule(stretch.corners, degree_,
                          {.weight = 1.0 / static_cast<double>(wings.size()), .normal = along},
                          nodes_);
    };
    const auto& zone = tessellation_.ZoneAt(GenericPoint(face.polygon->corners));
    tessellation_.Split(zone, side, face.shard->plane, -1, [&](const Polygon& stretch) {
      if (stretch.Dimension() == 0) return add(stretch);
      const Vec<3> way = stretch.corners[1] - stretch.corners[0];
      std::vector<double> breaks{0, 1};
      for (const Surface& surface : face.curved)
        for (const double root : RootsBetween(surface, stretch.corners[0], way).at)
          breaks.push_back(root);
      std::ranges::sort(breaks);
      for (size_t i = 1; i < breaks.size(); i++)
        add({{stretch.corners[0] + breaks[i - 1] * way, stretch.corners[0] + breaks[i] * way}});
    });
  }

  bool FormEdge(const Wing& a, const Wing& b) const {
    if (&a == &b || !wanted_(a.name, b.name)) return false;
    if (a.is_smooth && a.name.leaf == b.name.leaf) return a.name.face != b.name.face;
    return L2Norm(Cross(a.normal, b.normal)) > kCrease;
  }

  /// Adds those of the two halves of a plane through a point that `covers` and that are faces.
  template <class Covers>
  void AddWings(const Vec<3>& point, const Vec<3>& along, const Vec<3>& normal, Wing wing,
                const Covers& covers, std::vector<Wing>& wings) const {
    for (const double sign : {1, -1}) {
      wing.direction = sign * Unit(Cross(along, normal));
      const Vec<3> probe = point + beside_ * wing.direction;
      const auto is_known = [&](const Wing& other) {
        return L2Norm(other.direction - wing.direction) < kCrease;
      };
      if (!covers(probe) || LiesBeyondMesh(probe) || std::ranges::any_of(wings, is_known)) continue;
      const Setting setting = tessellation_.FaceAt(probe, normal);
      if (setting.on_face.empty() ||
          element_.domain.Face(setting.signs, setting.on_face).leaf != wing.name.leaf)
        continue;
      wing.normal = cell_.NormalInSpace(normal);
      wings.push_back(wing);
    }
  }

  bool LiesBeyondMesh(const Vec<3>& point) const {
    for (const int facet : Range(ElementTopology::GetNFacets(element_.type)))
      if (element_.outer[facet] && cell_.Wall(facet)(point) > cell_.Noise() / kCarvingNoise)
        return true;
    return false;
  }

  std::vector<Wing> WingsAt(const Vec<3>& point, const Vec<3>& along) const {
    std::vector<Wing> wings;
    for (const Surface& plane : tessellation_.ZoneAt(point).planes)
      if (std::abs(plane.plane(point)) <= plane.error + cell_.Noise())
        AddWings(
            point, along, plane.plane.slope, {.name = {.leaf = plane.leaf}},
            [](const Vec<3>&) { return true; }, wings);
    const Vec<3> position = cell_.ToSpace()(point);
    for (const PolyhedralLeaf& leaf : element_.polyhedra) {
      const Polyhedron& polyhedron = *leaf.polyhedron;
      polyhedron.Tree().Near(
          OrientedBox::Around({&position, 1}, cell_.Tolerance()), [&](int triangle) {
            const auto covers = [&](const Vec<3>& local) {
              const Vec<3> at = cell_.ToSpace()(local);
              return L2Norm(polyhedron.NearestOn(triangle, at) - at) <= 2 * cell_.Tolerance();
            };
            if (covers(point))
              AddWings(
                  point, along, cell_.LocalNormal(polyhedron.GetTriangles()[triangle]),
                  {.name = {.leaf = leaf.leaf, .face = polyhedron.GetTriangles().faces[triangle]},
                   .is_smooth = polyhedron.IsSmooth()},
                  covers, wings);
          });
    }
    return wings;
  }

  /// A curved surface that passes through a side has no root in the piece. The edge then belongs to
  /// the piece that is a face.
  void AddIfOnLevelSet(const Tessera& face, const Polygon& side) {
    const Vec<3> middle = GenericPoint(side.corners);
    const Vec<3> out = OutOf(*face.polygon, side);
    for (const Surface& surface : face.curved) {
      const auto [lowest, highest] =
          RangeOf(surface, std::array{side.corners.front(), middle, side.corners.back()});
      if (std::max(-lowest, highest) > surface.error) continue;
      Signs signs = face.SignsAt(middle);
      signs[surface.leaf] = SideOf(-InnerProduct(surface.SlopeAt(middle), out));
      const auto own = Ask(face, signs);
      if (own.sign != 0 && Ask(face, Flipped(signs, {surface.leaf})).sign == 0 &&
          IsWanted(own, {.leaf = surface.leaf}))
        AppendSimplexRule(side.corners, degree_,
                          {.weight = 1, .normal = Unit(Cross(face.setting.normal, out))}, nodes_);
    }
  }

  /// Where a planar face ends at a curved surface: the boundary of the set on which it is a face.
  void AddCurvesOn(const Tessera& face) {
    const std::vector<int>& below = element_.domain.inside.tokens;
    std::vector<int> above;
    for (const int token : below) {
      above.push_back(token);
      if (std::ranges::count(face.setting.on_face, token) > 0)
        above.push_back(Formula::kComplement);
    }
    Formula differs;
    for (const auto& [first, second] : {std::pair(below, above), std::pair(above, below)})
      for (const auto& tokens : {first, second, {Formula::kComplement, Formula::kIntersection}})
        differs.tokens.insert(differs.tokens.end(), tokens.begin(), tokens.end());
    differs.tokens.push_back(Formula::kUnion);

    const HardCell sheet{.type = element_.type,
                         .domain = {.inside = differs, .shape = differs},
                         .accuracy = element_.accuracy};
    std::vector<Partition::Seed> seeds;
    face.AppendSeeds(Dim(element_.type), cell_.Noise(), seeds);
    for (Partition::Seed& seed : seeds) seed.setting = {.signs = face.setting.signs};
    for (Node node : Partition(sheet, ET_TRIG, false, seeds).Rule(Part::If, degree_, degree_)) {
      const Signs signs = face.SignsAt(node.point);
      auto own = Ask(face, signs);
      if (own.sign == 0) own = Ask(face, Flipped(signs, {node.leaf}));
      if (own.sign == 0 || !IsWanted(own, {.leaf = node.leaf})) continue;
      node.normal = Unit(Cross(face.setting.normal, node.normal));
      nodes_.push_back(node);
    }
  }

  void AddCurvesBetweenLevelSets() {
    std::vector<Partition::Seed> seeds;
    tessellation_.ForEachSolid([&](const Tessera& solid) {
      if (solid.curved.size() > 1) solid.AppendSeeds(Dim(element_.type), cell_.Noise(), seeds);
    });
    std::vector<Block> blocks;
    blocks.reserve(seeds.size());
    for (const Partition::Seed& seed : seeds)
      blocks.push_back({.cell = seed.cell, .surfaces = seed.surfaces, .signs = seed.setting.signs});
    HardCell pieces = element_;
    pieces.blocks = blocks;
    std::ranges::copy(EdgeRule(pieces, degree_, wanted_), std::back_inserter(nodes_));
  }

  const HardCell& element_;
  const StraightCell& cell_;
  Tessellation tessellation_;
  int degree_;
  const EdgeFilter& wanted_;
  double beside_;
  Nodes nodes_;
};

}  // namespace

Nodes CreaseRule(const HardCell& element, int degree, const EdgeFilter& wanted) {
  return CreaseFinder(element, degree, wanted).Run();
}

}  // namespace ngscut
