#include "arrangement/edges.hpp"

#include "arrangement/curve.hpp"
#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

/// The surfaces through a point of a curve, and the faces that leave it.
class Star {
 public:
  Star(const HardCell& element, const Block& block, const Curve& curve, const Vec<3>& point)
      : element_(element),
        block_(block),
        point_(point),
        along_(Unit(curve.Tangent(point))),
        uncertainty_(curve.Uncertainty(point)),
        signs_(block.signs) {
    for (const Surface& surface : block.surfaces) {
      const double value = surface.At(point);
      if (std::abs(value) <= surface.error + uncertainty_)
        through_.push_back(&surface);
      else
        signs_[surface.leaf] = SideOf(value);
    }
  }

  /// Of all pairs of surfaces that cross here, one stands for the curve.
  bool BelongsTo(const Surface& first, const Surface& second) const {
    const auto crossing = std::ranges::find_if(through_, [&](const Surface* other) {
      return Sine(first, *other) >= TouchingSine(first, *other);
    });
    return crossing != through_.end() && through_[0] == &first && *crossing == &second;
  }

  bool IsOwnEdge(const EdgeFilter& wanted) const {
    std::vector<Ray> faces;
    for (const Surface* surface : through_)
      for (const double sign : {1, -1})
        if (const auto ray = FaceAlong(*surface, sign)) faces.push_back(*ray);
    // Two faces on one surface are a smooth one. Between two combinations, a face may end alone.
    if (faces.size() == 1 && element_.domain.beyond) return faces[0].is_own;
    const auto is_pair = [&](const Ray& a) {
      return std::ranges::any_of(faces, [&](const Ray& b) {
        return a.surface != b.surface && wanted({.leaf = a.leaf}, {.leaf = b.leaf});
      });
    };
    return std::ranges::any_of(faces, is_pair) && std::ranges::min(faces, {}, [](const Ray& ray) {
                                                    return std::tie(ray.leaf, ray.rank);
                                                  }).is_own;
  }

 private:
  /// A face, seen along the curve.
  struct Ray {
    const Surface* surface;
    int leaf;
    /// Tells the two rays of a surface apart, alike in all elements.
    Part rank;
    bool is_own = true;
  };

  double Sine(const Surface& a, const Surface& b) const {
    return L2Norm(Cross(Unit(a.SlopeAt(point_)), Unit(b.SlopeAt(point_))));
  }

  /// The side of `other` that a ray of `surface` lies on; `If` if it stays on it.
  Part SideOfRay(const Surface& surface, const Vec<3>& direction, const Surface& other) const {
    if (Sine(surface, other) >= TouchingSine(surface, other))
      return SideOf(InnerProduct(other.SlopeAt(point_), direction));
    const double step = arrangement::kEdgeStep * L2Norm(block_.cell.Diameter());
    const double value = other.At(ProjectOnto(surface, point_ + step * direction));
    return std::abs(value) <=
                   arrangement::kCoincidence * (surface.error + other.error) + uncertainty_
               ? Part::If
               : SideOf(value);
  }

  std::optional<Ray> FaceAlong(const Surface& surface, double sign) const {
    const Vec<3> normal = surface.SlopeAt(point_);
    const Vec<3> direction = sign * Unit(Cross(along_, normal));
    Ray ray{.surface = &surface, .leaf = -1, .rank = Part::If};
    Signs below = signs_;
    Flips flips;
    for (const Surface* other : through_) {
      Part& side = below[other->leaf] =
          other == &surface ? Part::If : SideOfRay(surface, direction, *other);
      if (side == Part::If) {
        flips.push_back(other->leaf);
        side = SideOf(-InnerProduct(normal, other->SlopeAt(point_)));
      } else if (ray.rank == Part::If) {
        ray.rank = side;
      }
    }
    if (flips.empty() || flips[0] != surface.leaf) return std::nullopt;
    ray.leaf = element_.domain.Face(below, flips).leaf;
    if (ray.leaf < 0) return std::nullopt;

    const Polytope reference = Polytope::Reference(element_.type);
    for (const size_t facet : Range(reference.walls.size())) {
      const Plane& wall = reference.walls[facet];
      if (wall(point_) < -uncertainty_) continue;
      const Part side = SideOfRay(surface, direction, {.plane = wall});
      const bool outer = element_.outer[facet];
      const Signs inside = InnerProduct(normal, wall.slope) > 0 ? below : Flipped(below, flips);
      if (side == Part::Neg || (side == Part::If && element_.domain.Owns(inside, flips, outer)))
        continue;
      if (outer) return std::nullopt;
      ray.is_own = false;
    }
    // Several blocks may share an edge or a vertex of the element.
    for (const Plane& wall : block_.cell.walls)
      if (wall(point_) >= -uncertainty_ &&
          SideOfRay(surface, direction, {.plane = wall}) == Part::Pos)
        ray.is_own = false;
    return ray;
  }

  const HardCell& element_;
  const Block& block_;
  Vec<3> point_;
  Vec<3> along_;
  double uncertainty_;
  Signs signs_;
  std::vector<const Surface*> through_;
};

/// The shares of an arc at which it meets a wall or another surface, and its ends.
std::vector<double> BreaksOf(const Curve& curve, const Curve::Arc& arc, const Block& block) {
  std::vector<double> breaks{0, 1};
  if (block.cell.dimension == 2) return breaks;
  std::map<double, std::pair<Vec<3>, Vec<3>>> known;
  const double uncertainty =
      std::max(curve.Uncertainty(arc.start), curve.Uncertainty(arc.start + arc.chord));
  const auto add = [&](const Surface& surface) {
    const auto along = [&](Simd shares) {
      SimdVec<3> point = Simd(0.0);
      SimdVec<3> velocity = Simd(0.0);
      for (int lane = 0; lane < kLanes; lane++) {
        const auto [entry, is_new] = known.try_emplace(shares[lane]);
        if (is_new) entry->second = curve.At(arc, shares[lane]);
        for (int j = 0; j < 3; j++) {
          point(j)[lane] = entry->second.first(j);
          velocity(j)[lane] = entry->second.second(j);
        }
      }
      const Sloped here = surface(point);
      return Trend(here.value, Dot(here.slope, velocity));
    };
    for (const double share : FindRoots(along, 0, 1, surface.error + uncertainty).at)
      breaks.push_back(share);
  };
  for (const Surface& surface : block.surfaces) add(surface);
  for (const Plane& wall : block.cell.walls) add({.plane = wall});
  std::ranges::sort(breaks);
  return breaks;
}

/// The point that decides for an arc between two breaks. An arc may touch a wall or a surface
/// without a break, so it is one that lies on as few as can be.
Vec<3> ProbeOf(const Curve& curve, const Curve::Arc& arc, const Block& block, double from,
               double to) {
  std::pair<size_t, Vec<3>> best(SIZE_MAX, 0.0);
  for (const double share : {arrangement::kSplitShare, 0.1, 0.9}) {
    const Vec<3> point = curve.At(arc, std::lerp(from, to, share)).first;
    const double uncertainty = curve.Uncertainty(point);
    size_t touched = 0;
    for (const Plane& wall : block.cell.walls)
      touched += std::abs(wall(point)) <= uncertainty ? 1 : 0;
    for (const Surface& surface : block.surfaces)
      touched += std::abs(surface.At(point)) <= surface.error + uncertainty ? 1 : 0;
    if (touched < best.first) best = {touched, point};
    if (touched <= 2) break;
  }
  return best.second;
}

void AppendEdges(const HardCell& element, const Block& block, const Surface& first,
                 const Surface& second, int degree, const EdgeFilter& wanted, Nodes& nodes) {
  const Curve curve(first, second, block.cell);
  for (const Curve::Arc& arc : curve.Arcs()) {
    const std::vector<double> breaks = BreaksOf(curve, arc, block);
    for (size_t i = 1; i < breaks.size(); i++) {
      const double width = breaks[i] - breaks[i - 1];
      const Vec<3> probe = ProbeOf(curve, arc, block, breaks[i - 1], breaks[i]);
      if (width == 0 || block.cell.Outside(probe) > curve.Uncertainty(probe)) continue;
      const Star star(element, block, curve, probe);
      if (!star.BelongsTo(first, second) || !star.IsOwnEdge(wanted)) continue;
      for (const IntegrationPoint& gauss : GaussRule(block.cell.dimension == 2 ? 0 : degree)) {
        const auto [point, velocity] = curve.At(arc, breaks[i - 1] + (gauss(0) * width));
        nodes.push_back({.point = point,
                         .weight = gauss.Weight() * width * L2Norm(velocity),
                         .normal = Unit(velocity)});
      }
    }
  }
}

}  // namespace

Nodes EdgeRule(const HardCell& element, int degree, const EdgeFilter& wanted) {
  Nodes nodes;
  for (Block block : element.blocks) {
    const Formula inside = element.domain.inside.Given(block.signs);
    // Faces on a facet go to an element by the shape, so its leaves stay too.
    const Formula shape = element.domain.shape.Given(block.signs);
    const Formula beyond = element.domain.beyond.value_or(Formula()).Given(block.signs);
    std::erase_if(block.surfaces, [&](const Surface& surface) {
      return !inside.Has(surface.leaf) && !shape.Has(surface.leaf) && !beyond.Has(surface.leaf);
    });
    for (const Surface& second : block.surfaces)
      for (const Surface* first = block.surfaces.data(); first != &second && !inside.tokens.empty();
           first++)
        AppendEdges(element, block, *first, second, degree, wanted, nodes);
  }
  return nodes;
}

}  // namespace ngscut
