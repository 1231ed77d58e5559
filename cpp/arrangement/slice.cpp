#include "arrangement/slice.hpp"

#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

/// Calls `visit(from, to)` for the intervals between some numbers that are wider than rounding.
template <class Visit>
void ForEachInterval(FlatArray<double> breaks, const Visit& visit) {
  std::ranges::sort(AsSpan(breaks));
  for (size_t first = 0, next = 1; next < breaks.Size(); next++)
    if (breaks[next] - breaks[first] > arrangement::kNarrowest) {
      visit(breaks[first], breaks[next]);
      first = next;
    }
}

Simd Between(Simd value, Simd low, Simd high) { return Smaller(Larger(value, low), high); }

}  // namespace

struct Graphs::Side {
  int wall;
  double from = kInfinity;
  double to = -kInfinity;
  /// Of each surface along it.
  std::vector<Roots> roots;
};

Graphs::Graphs(Polytope cell, Surfaces surfaces)
    : cell_(std::move(cell)), surfaces_(std::move(surfaces)), size_(L2Norm(cell_.Diameter())) {
  cell_.ForEachEdge([&](const auto& a, const auto& b) { edges_.push_back({a, b}); });
  for (const Polytope::Vertex& vertex : cell_.vertices) {
    lowest_ = std::min(lowest_, vertex.point(2));
    highest_ = std::max(highest_, vertex.point(2));
  }
  for (const Surface& surface : surfaces_) {
    rises_.push_back(surface.SlopeAt(cell_.Centre())(2) > 0 ? 1 : -1);
    error_ += surface.error;
  }
}

Simd Graphs::WallHeight(int wall, Simd x, Simd y) const {
  const auto& [slope, offset] = cell_.walls[wall];
  return (offset + slope(0) * x + slope(1) * y) * (-1 / slope(2));
}

/// Newton's method within a bracket, which reaches a little beyond the walls.
Simd Graphs::SurfaceHeight(int surface, const std::array<int, 2>& walls, Simd x, Simd y) const {
  constexpr int kSteps = 50;
  const double margin = arrangement::kAround * size_;
  const double sign = rises_[surface];
  Simd low = Between(WallHeight(walls[0], x, y), lowest_, highest_) - margin;
  Simd high = Between(WallHeight(walls[1], x, y), lowest_, highest_) + margin;
  Simd z = 0.5 * (low + high);
  for (int step = 0; step < kSteps; step++) {
    const Sloped here = surfaces_[surface]({x, y, z});
    const Simd correction = here.value / here.slope(2);
    const Simd next = z - correction;
    if (LargestLane(Smaller(fabs(correction), high - low)) <
        NewtonTolerance(0) * size_ + arrangement::kNarrowest)
      return Between(next, low, high);
    low = IfPos(-sign * here.value, z, low);
    high = IfPos(sign * here.value, z, high);
    z = IfPos(Larger(low - next, next - high), 0.5 * (low + high), next);
  }
  return z;
}

ArrayMem<Simd, 6> Graphs::Heights(const Strip& strip, double x, Simd y) const {
  const Simd top = Between(WallHeight(strip.walls[1], x, y), lowest_, highest_);
  ArrayMem<Simd, 6> heights;
  heights.Append(Between(WallHeight(strip.walls[0], x, y), lowest_, top));
  for (const int surface : strip.stack)
    heights.Append(Between(SurfaceHeight(surface, strip.walls, x, y), heights.Last(), top));
  heights.Append(top);
  return heights;
}

int Graphs::SignAround(const std::function<Simd(Simd, Simd)>& function, double x, double y,
                       double error) const {
  constexpr int kPoints = std::max(4, kLanes);
  const double radius = arrangement::kAround * size_;
  double sum = 0;
  for (int first = 0; first < kPoints; first += kLanes) {
    const Simd across([&](int lane) { return (first + lane) % 2 == 0 ? radius : -radius; });
    const Simd along([&](int lane) { return (first + lane) % 4 < 2 ? radius : -radius; });
    sum += HSum(function(cell_.dimension == 3 ? x + across : Simd(x), y + along));
  }
  if (!(std::abs(sum) > kPoints * error)) return 0;
  return sum < 0 ? -1 : 1;
}

std::vector<Graphs::Side> Graphs::SidesAt(double x) const {
  std::vector<Side> sides;
  for (int wall = 0; wall < cell_.walls.size(); wall++)
    if (std::abs(cell_.walls[wall].slope(2)) > arrangement::kNarrowest)
      sides.push_back({.wall = wall});
  const auto add_corner = [&](double y, const Polytope::Walls& walls) {
    for (Side& side : sides)
      if (walls[side.wall])
        side = {.wall = side.wall, .from = std::min(side.from, y), .to = std::max(side.to, y)};
  };
  if (cell_.dimension == 2)
    for (const auto& [point, walls] : cell_.vertices) add_corner(point(1), walls);
  else
    for (const auto& [a, b] : edges_)
      if ((a.point(0) < x) != (b.point(0) < x))
        add_corner(std::lerp(a.point(1), b.point(1), (x - a.point(0)) / (b.point(0) - a.point(0))),
                   a.walls & b.walls);
  std::erase_if(sides, [](const Side& side) { return !(side.from < side.to); });

  for (Side& side : sides)
    for (const Surface& surface : surfaces_) {
      const Vec<3>& normal = cell_.walls[side.wall].slope;
      const auto on_wall = [&](Simd at_x, Simd y) {
        return surface({at_x, y, WallHeight(side.wall, at_x, y)});
      };
      const auto along = [&](Simd y) {
        const Sloped here = on_wall(x, y);
        return Trend(here.value, here.slope(1) - here.slope(2) * (normal(1) / normal(2)));
      };
      Roots& roots = side.roots.emplace_back(FindRoots(along, side.from, side.to, surface.error));
      if (roots.sign == 0)
        roots.sign = SignAround([&](Simd at_x, Simd y) { return on_wall(at_x, y).value; }, x,
                                (side.from + side.to) / 2, surface.error);
    }
  return sides;
}

Slice Graphs::SliceAt(double x) const {
  const std::vector<Side> sides = SidesAt(x);
  ArrayMem<double, 32> breaks;
  for (const Side& side : sides) {
    breaks.Append(side.from);
    breaks.Append(side.to);
    for (const Roots& roots : side.roots) breaks.Append(roots.at);
  }
  Slice slice;
  ForEachInterval(breaks, [&](double from, double to) {
    const double middle = (from + to) / 2;
    std::array<const Side*, 2> around{};
    for (const Side& side : sides)
      if (side.from <= middle && middle <= side.to)
        around[cell_.walls[side.wall].slope(2) > 0 ? 1 : 0] = &side;
    if (around[0] == nullptr || around[1] == nullptr) return;
    Strip strip{.from = from, .to = to, .walls = {around[0]->wall, around[1]->wall}, .sides = 0};
    for (int i = 0; i < surfaces_.size(); i++) {
      // A surface that lies on a wall is outside.
      const int below = around[0]->roots[i].SignAt(middle);
      const int above = around[1]->roots[i].SignAt(middle);
      if ((below != 0 ? below : above) < 0) strip.sides |= SideBits{1} << i;
      if (below * above < 0) strip.stack.Append(i);
    }
    AppendStrips(std::move(strip), x, slice);
  });
  return slice;
}

/// Breaks a strip where its surfaces cross, and sorts them.
void Graphs::AppendStrips(Strip strip, double x, Slice& slice) const {
  if (strip.stack.Size() < 2) return slice.push_back(std::move(strip));
  struct Pair {
    int first;
    int second;
    /// Of the second one's level set on the first.
    Roots roots;
  };
  std::vector<Pair> pairs;
  ArrayMem<double, 8> breaks{strip.from, strip.to};
  for (const int first : strip.stack)
    for (const int second : strip.stack) {
      if (first >= second) continue;
      const auto on_first = [&](Simd at_x, Simd y) {
        return SimdVec<3>(at_x, y, SurfaceHeight(first, strip.walls, at_x, y));
      };
      const auto along = [&](Simd y) {
        const SimdVec<3> point = on_first(x, y);
        const SimdVec<3> normal = surfaces_[first](point).slope;
        const Sloped here = surfaces_[second](point);
        return Trend(here.value, here.slope(1) - here.slope(2) * normal(1) / normal(2));
      };
      const double error = surfaces_[first].error + surfaces_[second].error;
      Roots roots = FindRoots(along, strip.from, strip.to, error);
      if (roots.sign == 0)
        roots.sign = SignAround(
            [&](Simd at_x, Simd y) { return surfaces_[second](on_first(at_x, y)).value; }, x,
            (strip.from + strip.to) / 2, 0);
      breaks.Append(roots.at);
      pairs.push_back({.first = first, .second = second, .roots = std::move(roots)});
    }
  ForEachInterval(breaks, [&](double from, double to) {
    std::array<int, kMostSurfaces> below{};
    for (const auto& [first, second, roots] : pairs) {
      const bool first_is_lower = roots.SignAt((from + to) / 2) * rises_[second] < 0;
      below[first_is_lower ? second : first]++;
    }
    Strip& piece = slice.emplace_back(strip);
    piece.from = from;
    piece.to = to;
    std::ranges::sort(AsSpan(piece.stack), {},
                      [&](int surface) { return std::pair(below[surface], surface); });
  });
}

}  // namespace ngscut
