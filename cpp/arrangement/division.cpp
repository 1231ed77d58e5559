// How a Partition is made.
#include <ranges>

#include "arrangement/frame.hpp"
#include "arrangement/partition.hpp"
#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

std::optional<size_t> FindWall(const Polytope& cell, const Plane& plane) {
  const double length = L2Norm(plane.slope);
  for (const size_t i : Range(cell.walls.size()))
    if (L2Norm(length * cell.walls[i].slope - plane.slope) +
            std::abs((length * cell.walls[i].offset) - plane.offset) <
        kOnFacet)
      return i;
  return std::nullopt;
}

/// Across the valley of a slope that turns around, so that a thin strip takes few splits; else
/// along the diameter.
Vec<3> SplitDirection(const Polytope& cell, const Surfaces& surfaces) {
  const std::vector<Vec<3>> points = cell.Samples();
  std::vector<Vec<3>> slopes(points.size());
  for (const Surface& surface : surfaces) {
    SampleSurface(surface, points,
                  [&](size_t i, double, const Vec<3>& slope) { slopes[i] = slope; });
    Vec<3> widest = 0.0;
    bool turns_around = false;
    for (const Vec<3>& a : slopes)
      for (const Vec<3>& b : slopes) {
        turns_around = turns_around || InnerProduct(a, b) <= 0;
        if (L2Norm2(a - b) > L2Norm2(widest)) widest = a - b;
      }
    if (turns_around && L2Norm2(widest) > 0) return Unit(widest);
  }
  return Unit(cell.Diameter());
}

}  // namespace

struct Partition::Task {
  Piece piece;
  Polytope cell;
  Surfaces surfaces;
  /// All that the answers may still depend on.
  std::vector<Formula> open;
  int splits = 0;

  /// Goes over to a wall, and returns the leaves that vanish on it. They get their signs inside.
  Flips MoveTo(size_t wall) {
    const Vec<3> outwards = cell.walls[wall].slope;
    auto [facet, embedding] = cell.Facet(wall);
    Flips flips;
    for (Surface& surface : surfaces) {
      const Surface restricted = surface.After(embedding);
      if (VanishesOn(restricted, facet)) {
        const double rise = InnerProduct(surface.SlopeAt(embedding(facet.Centre())), outwards);
        // Without a slope across, the cell itself lies on the zero level.
        piece.signs[surface.leaf] = rise > 0 ? Part::Neg : Part::Pos;
        flips.push_back(surface.leaf);
      }
      surface = restricted;
    }
    std::erase_if(surfaces,
                  [&](const Surface& surface) { return piece.signs[surface.leaf] != Part::If; });
    cell = std::move(facet);
    piece.to_cell = piece.to_cell.After(embedding);
    return flips;
  }

  /// Keeps both sides of a face open.
  void OpenBothSides(const Flips& flips) {
    const Signs others = Flipped(piece.signs, flips);
    for (const size_t i : Range(open.size())) open.push_back(open[i].Given(others));
  }

  /// Takes in the signs, and drops the surfaces that no longer matter.
  void Prune() {
    std::vector<bool> matters(piece.signs.size());
    for (Formula& formula : open) {
      formula = formula.Given(piece.signs);
      for (const int token : formula.tokens)
        if (token >= 0) matters[token] = true;
    }
    std::erase_if(surfaces, [&](const Surface& surface) { return !matters[surface.leaf]; });
  }
};

class Partition::Divider {
 public:
  explicit Divider(Partition& partition) : partition_(partition), element_(partition.element_) {}

  void Add(Task task) {
    tasks_.push_back(std::move(task));
    while (!tasks_.empty()) {
      Task next = std::move(tasks_.back());
      tasks_.pop_back();
      Divide(std::move(next));
    }
  }

  void AddFacesOnFacets(const Task& task) {
    if (task.cell.dimension == 0) return;
    const Polytope reference = Polytope::Reference(partition_.type_);
    for (const size_t facet : Range(reference.walls.size())) {
      const auto wall = FindWall(task.cell, reference.walls[facet]);
      const auto may_vanish = [&](const Surface& surface) {
        return std::ranges::all_of(task.cell.vertices, [&](const Polytope::Vertex& vertex) {
          return !vertex.walls[*wall] || std::abs(surface.At(vertex.point)) <= surface.error;
        });
      };
      if (!wall || std::ranges::none_of(task.surfaces, may_vanish)) continue;
      Task face = task;
      face.open.push_back(element_.domain.shape);
      face.piece.facet = static_cast<int>(facet);
      AddFace(std::move(face), *wall);
    }
  }

 private:
  void AddFace(Task task, size_t wall) {
    task.piece.normal = task.piece.to_cell.axes * task.cell.walls[wall].slope;
    task.piece.on_face = task.MoveTo(wall);
    task.OpenBothSides(task.piece.on_face);
    if (!task.piece.on_face.empty()) tasks_.push_back(std::move(task));
  }

  /// Finds the surfaces that do not pass through the cell.
  static void Settle(Task& task) {
    task.Prune();
    std::vector<Vec<3>> samples;
    for (const Surface& surface : task.surfaces) {
      Part& side = task.piece.signs[surface.leaf];
      if (surface.IsPlanar()) {
        side = task.cell.Where(surface.plane, surface.error);
        continue;
      }
      if (task.cell.dimension == 2) {
        side = SideOfPolygon(surface, task.cell);
        continue;
      }
      if (samples.empty()) samples = task.cell.Samples();
      // Between the samples, a polynomial can go this much farther than its slopes agree on.
      const Vec<3> slope = surface.SlopeAt(samples[0]);
      double lowest = kInfinity;
      double highest = -kInfinity;
      double bulge = 0;
      SampleSurface(surface, samples, [&](size_t i, double value, const Vec<3>& here) {
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
        bulge = std::max(bulge, L2Norm(here - slope) * L2Norm(samples[i] - samples[0]) / 4);
      });
      if (lowest - bulge >= -surface.error)
        side = Part::Pos;
      else if (highest + bulge <= surface.error)
        side = Part::Neg;
    }
    task.Prune();
  }

  void Divide(Task task) {
    Settle(task);
    if (task.cell.dimension == 1 && !task.surfaces.empty()) return DivideSegment(std::move(task));
    // The middle one, so that many parallel planes make a balanced tree.
    const auto middle = task.surfaces.begin() + (std::ssize(task.surfaces) / 2);
    auto plane = std::ranges::find_if(middle, task.surfaces.end(), &Surface::IsPlanar);
    if (plane == task.surfaces.end())
      plane = std::ranges::find_if(task.surfaces, &Surface::IsPlanar);
    if (plane != task.surfaces.end())
      Split(task, plane->plane, plane->error, task.piece.on_face.empty());
    else if (task.cell.dimension < 2)
      Keep(std::move(task));
    else
      SweepOrSplit(std::move(task));
  }

  void Split(const Task& task, const Plane& plane, double noise, bool with_face) {
    for (const bool negative : {true, false}) {
      Task half = task;
      half.cell = task.cell.Clipped(negative ? plane : -plane, noise);
      if (negative && with_face) AddFace(half, half.cell.walls.size() - 1);
      tasks_.push_back(std::move(half));
    }
  }

  /// Splits at a share of the cell's extent along a direction. A cell that has become too small for
  /// that takes the tangent planes of its surfaces instead.
  void Halve(Task task, const Vec<3>& direction, double share) {
    const auto [low, high] =
        std::ranges::minmax(task.cell.vertices | std::views::transform([&](const auto& vertex) {
                              return InnerProduct(direction, vertex.point);
                            }));
    const Plane plane{.slope = direction, .offset = -std::lerp(low, high, share)};
    if (++task.splits <= arrangement::kMostSplits &&
        task.cell.Where(plane, arrangement::kNarrowest) == Part::If)
      return Split(task, plane, arrangement::kNarrowest, false);
    const Vec<3> centre = task.cell.Centre();
    for (Surface& surface : task.surfaces) {
      surface.plane = Plane::Through(centre, surface.SlopeAt(centre));
      surface.plane.offset += surface.At(centre);
      surface.polynomial = {};
    }
    tasks_.push_back(std::move(task));
  }

  /// On a segment, a surface with one root is as good as a plane.
  void DivideSegment(Task task) {
    const Vec<3> start = task.cell.vertices[0].point;
    const Vec<3> way = task.cell.vertices[1].point - start;
    for (Surface& surface : task.surfaces) {
      if (surface.IsPlanar()) continue;
      const Roots roots = RootsBetween(surface, start, way);
      if (roots.at.Size() > 1)
        return Halve(std::move(task), Unit(way), (roots.at[0] + roots.at[1]) / 2);
      surface.polynomial = {};
      surface.plane = roots.at.Size() == 0
                          ? Plane{.offset = roots.sign * (1 + surface.error)}
                          : Plane::Through(start + roots.at[0] * way,
                                           -static_cast<double>(roots.sign) * Unit(way));
    }
    Settle(task);
    if (task.surfaces.empty()) return Keep(std::move(task));
    const Surface& middle = task.surfaces[task.surfaces.size() / 2];
    Split(task, middle.plane, middle.error, task.piece.on_face.empty());
  }

  void SweepOrSplit(Task task) {
    Surfaces distinct;
    std::vector<Group> groups;
    const Vec<3> centre = task.cell.Centre();
    for (const Surface& surface : task.surfaces) {
      const auto same = std::ranges::find_if(
          distinct, [&](const Surface& other) { return Coincide(other, surface, task.cell); });
      if (same != distinct.end()) {
        groups[same - distinct.begin()].emplace_back(
            surface.leaf, InnerProduct(same->SlopeAt(centre), surface.SlopeAt(centre)) < 0);
      } else {
        distinct.push_back(surface);
        groups.push_back({{surface.leaf, false}});
      }
    }
    const double clearance =
        task.splits < arrangement::kPatientSplits ? 1 : arrangement::kLeastSteepness;
    const auto frame = distinct.size() <= kMostSurfaces
                           ? ChooseFrame(task.cell, distinct, clearance)
                           : std::nullopt;
    if (!frame) {
      const Vec<3> direction = SplitDirection(task.cell, distinct);
      return Halve(std::move(task), direction, arrangement::kSplitShare);
    }
    for (Surface& surface : distinct) surface = surface.After(*frame);
    task.piece.sweep =
        std::make_shared<const Sweep>(task.cell.In(*frame), std::move(distinct), element_.accuracy);
    task.piece.groups = std::move(groups);
    task.piece.to_cell = task.piece.to_cell.After(*frame);
    Keep(std::move(task));
  }

  void Keep(Task task) {
    Piece& piece = partition_.pieces_.emplace_back(std::move(task.piece));
    piece.dimension = task.cell.dimension;
    if (piece.sweep) return;
    Affine unit{.origin = task.cell.vertices[0].point, .axes = 0.0};
    if (piece.dimension == 1) unit.axes.Col(0) = task.cell.vertices[1].point - unit.origin;
    piece.to_cell = piece.to_cell.After(unit);
  }

  Partition& partition_;
  const HardCell& element_;
  std::vector<Task> tasks_;
};

Partition::Partition(const HardCell& element, ELEMENT_TYPE type, std::span<const int> facets,
                     const Affine& embedding)
    : element_(element), type_(type), is_outer_(!facets.empty() && element.outer[facets[0]]) {
  const Polytope reference = Polytope::Reference(element.type);
  const Domain& domain = element.domain;
  for (const Block& block : element.blocks) {
    Task task{.piece = {{.signs = block.signs}},
              .cell = block.cell,
              .surfaces = block.surfaces,
              .open = {domain.inside}};
    if (domain.beyond) task.open.push_back(*domain.beyond);
    const auto reaches = [&](int facet) {
      const auto wall = FindWall(task.cell, reference.walls[facet].After(task.piece.to_cell));
      if (!wall) return false;
      const Flips flips = task.MoveTo(*wall);
      if (facet != facets[0]) {
        for (const int leaf : flips) task.piece.signs[leaf] = Part::Pos;
      } else if (!flips.empty()) {
        task.open.push_back(domain.shape);
        task.OpenBothSides(task.piece.on_facet = flips);
      }
      return true;
    };
    if (!std::ranges::all_of(facets, reaches)) continue;
    if (!facets.empty()) {
      Affine to_own = embedding.LeftInverse().After(task.piece.to_cell);
      for (int j = Dim(type); j < 3; j++) to_own.axes(j, j) = 1;
      const Affine from_own = to_own.Inverse();
      task.cell = task.cell.In(from_own);
      for (Surface& surface : task.surfaces) surface = surface.After(from_own);
      task.piece.to_cell = {};
    }
    Divider divider(*this);
    divider.AddFacesOnFacets(task);
    divider.Add(std::move(task));
  }
}

Partition::Partition(const HardCell& element, ELEMENT_TYPE type, bool is_outer,
                     std::span<const Seed> seeds)
    : element_(element), type_(type), is_outer_(is_outer) {
  const Domain& domain = element.domain;
  for (const Seed& seed : seeds) {
    Task task{.piece = {seed.setting, seed.to_cell},
              .cell = seed.cell,
              .surfaces = seed.surfaces,
              .open = {domain.inside}};
    if (domain.beyond) task.open.push_back(*domain.beyond);
    if (seed.setting.facet >= 0 || !seed.setting.on_facet.empty())
      task.open.push_back(domain.shape);
    task.OpenBothSides(seed.setting.on_facet);
    task.OpenBothSides(seed.setting.on_face);
    Divider(*this).Add(std::move(task));
  }
}

}  // namespace ngscut
