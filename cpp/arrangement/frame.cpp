#include "arrangement/frame.hpp"

#include <numbers>

namespace ngscut {
namespace {

using Directions = std::vector<Vec<3>>;

Directions EdgeDirections(const Polytope& cell) {
  Directions directions;
  cell.ForEachEdge([&](const Polytope::Vertex& a, const Polytope::Vertex& b) {
    // Walls give a better direction than the ends of a short edge do.
    const Polytope::Walls common = a.walls & b.walls;
    Directions normals(3 - cell.dimension, Axis(2));
    for (const size_t wall : Range(cell.walls.size()))
      if (common[wall]) normals.push_back(cell.walls[wall].slope);
    const Vec<3> direction = Unit(Cross(normals[0], normals[1]));
    const auto is_parallel = [&](const Vec<3>& other) {
      return L2Norm(Cross(direction, other)) < arrangement::kNarrowest;
    };
    if (L2Norm(direction) > 0 && std::ranges::none_of(directions, is_parallel))
      directions.push_back(direction);
  });
  return directions;
}

/// Evenly spread over half the circle or sphere.
Directions AnyDirections(int dimension) {
  const int count = dimension == 2 ? 24 : 96;
  Directions directions;
  for (int i = 0; i < count; i++) {
    const double share = (i + 0.5) / count;
    const double height = dimension == 2 ? 0 : share;
    const double angle =
        dimension == 2 ? std::numbers::pi * share : 2 * std::numbers::pi * std::numbers::phi * i;
    const double radius = std::sqrt(1 - sqr(height));
    directions.emplace_back(radius * std::cos(angle), radius * std::sin(angle), height);
  }
  return directions;
}

/// How far the components of some vectors along a direction stay from zero, in units of their
/// spread. `least_spread` keeps them away from zero even if they agree.
double Clearance(const Directions& vectors, const Vec<3>& direction, double least_spread) {
  double lowest = kInfinity;
  double highest = -kInfinity;
  for (const Vec<3>& vector : vectors) {
    lowest = std::min(lowest, InnerProduct(vector, direction));
    highest = std::max(highest, InnerProduct(vector, direction));
  }
  return std::max(lowest, -highest) / std::max(highest - lowest, least_spread);
}

std::optional<Vec<3>> ChooseHeight(const Polytope& cell, const Surfaces& surfaces,
                                   const Directions& edges, double wanted) {
  if (surfaces.empty())
    return std::ranges::max(edges, {}, [&](const Vec<3>& edge) {
      const auto along = std::ranges::count_if(cell.walls, [&](const Plane& wall) {
        return std::abs(InnerProduct(wall.slope, edge)) < arrangement::kNarrowest;
      });
      return std::pair(MaxNorm(edge) == 1, along);
    });
  const std::vector<Vec<3>> points = cell.Samples();
  std::vector<Directions> normals(surfaces.size());
  for (const size_t i : Range(surfaces.size()))
    SampleSurface(surfaces[i], points,
                  [&](size_t, double, const Vec<3>& slope) { normals[i].push_back(Unit(slope)); });
  const auto clearance = [&](const Vec<3>& direction) {
    double least = kInfinity;
    for (const Directions& of_one : normals)
      least = std::min(least, Clearance(of_one, direction, arrangement::kLeastSteepness));
    return least;
  };
  Vec<3> best = std::ranges::max(edges, {}, clearance);
  if (clearance(best) < wanted)
    best = std::ranges::max(AnyDirections(cell.dimension), {}, clearance);
  return clearance(best) >= wanted ? std::optional(best) : std::nullopt;
}

/// The gradient of x that causes the fewest breaks.
Vec<3> ChooseSweep(const Polytope& cell, const Surfaces& surfaces, const Directions& edges,
                   const Vec<3>& height) {
  // A turning point takes the quadrature points of about so many breaks.
  constexpr int kTurnCost = 3;
  const std::vector<Meeting> meetings = FindMeetings(cell, surfaces);
  Directions candidates;
  for (const Vec<3>& edge : edges)
    if (const Vec<3> normal = Cross(edge, height); L2Norm(normal) > arrangement::kLeastSteepness)
      candidates.push_back(Unit(normal));
  if (candidates.empty())
    candidates.push_back(
        Unit(Cross(height, Axis(std::abs(height(0)) < std::abs(height(1)) ? 0 : 1))));
  return std::ranges::min(candidates, {}, [&](const Vec<3>& gradient) {
    ArrayMem<double, 16> breaks;
    for (const Polytope::Vertex& vertex : cell.vertices)
      breaks.Append(std::round(InnerProduct(gradient, vertex.point) / kOnFacet));
    std::ranges::sort(AsSpan(breaks));
    const auto turns = std::ranges::count_if(
        meetings, [&](const Meeting& meeting) { return meeting.MayTurn(gradient); });
    return (kTurnCost * turns) - std::ssize(std::ranges::unique(AsSpan(breaks)));
  });
}

}  // namespace

bool Meeting::MayTurn(const Vec<3>& gradient) const {
  const auto in_slice = [&](const Vec<3>& tangent) {
    return std::abs(InnerProduct(tangent, gradient)) <= first->error;
  };
  return Clearance(tangents, gradient, 0) < 0.5 && !std::ranges::all_of(tangents, in_slice);
}

std::vector<Meeting> FindMeetings(const Polytope& cell, const Surfaces& surfaces) {
  std::vector<Meeting> meetings;
  const auto add = [&](const Surface& first, const Surface& second, std::vector<Vec<3>> points) {
    Vec<3> middle = 0.0;
    for (const Vec<3>& corner : points)
      middle += (1.0 / static_cast<double>(points.size())) * corner;
    // The corners and the middle may all lie on lines of symmetry, where a curve shows no turn.
    for (const size_t i : Range(std::min<size_t>(points.size(), 3)))
      points.emplace_back(middle + arrangement::kSplitShare * (points[i] - middle));
    points.push_back(middle);
    Meeting meeting{.first = &first, .second = second, .points = points};
    double lowest = kInfinity;
    double highest = -kInfinity;
    SampleSurface(first, points, [&](size_t, double value, const Vec<3>& slope) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
      meeting.tangents.push_back(slope);
    });
    if (std::max(lowest, -highest) > highest - lowest) return;
    SampleSurface(second, points, [&](size_t i, double, const Vec<3>& slope) {
      meeting.tangents[i] = Cross(meeting.tangents[i], slope);
    });
    meetings.push_back(std::move(meeting));
  };
  for (const Surface& surface : surfaces) {
    std::vector<Vec<3>> corners;
    for (const size_t wall : Range(cell.walls.size())) {
      corners.clear();
      for (const Polytope::Vertex& vertex : cell.vertices)
        if (vertex.walls[wall]) corners.push_back(vertex.point);
      add(surface, {.plane = cell.walls[wall]}, corners);
    }
    corners.clear();
    for (const Polytope::Vertex& vertex : cell.vertices) corners.push_back(vertex.point);
    for (const Surface* other = surfaces.data(); other != &surface; other++)
      add(surface, *other, corners);
  }
  return meetings;
}

std::optional<Affine> ChooseFrame(const Polytope& cell, const Surfaces& surfaces,
                                  double clearance) {
  Directions edges = EdgeDirections(cell);
  if (edges.empty()) edges.push_back(Axis(0));
  const auto height = ChooseHeight(cell, surfaces, edges, clearance);
  if (!height) return std::nullopt;
  const Vec<3> sweep = cell.dimension == 2 ? Axis(2) : ChooseSweep(cell, surfaces, edges, *height);
  Affine frame;
  frame.axes.Col(0) = sweep;
  frame.axes.Col(1) = Cross(*height, sweep);
  frame.axes.Col(2) = *height;
  return frame;
}

}  // namespace ngscut
