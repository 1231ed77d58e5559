#include "polyhedra/carving.hpp"

namespace ngscut {
namespace {

std::pair<double, double> RangeOn(const Plane& plane, std::span<const Vec<3>> points) {
  std::pair range(kInfinity, -kInfinity);
  for (const Vec<3>& point : points) {
    const double value = plane(point);
    range = {std::min(range.first, value), std::max(range.second, value)};
  }
  return range;
}

}  // namespace

Plane ChooseSplit(const Cutters& cutters, double noise) {
  if (cutters.size() <= 2) return cutters[0].plane;
  // The cutters' own planes peel a convex surface one by one, so many need other planes first.
  constexpr size_t kFew = 8;
  constexpr size_t kSamples = 16;
  constexpr size_t kTrials = 3;
  const size_t stride = (cutters.size() / kSamples) + 1;
  std::pair<size_t, Plane> best(SIZE_MAX, {});
  const auto consider = [&](const Plane& plane, bool is_own) {
    std::array<size_t, 2> counts{};
    size_t samples = 0;
    for (size_t i = 0; i < cutters.size(); i += stride, samples++) {
      const auto [lowest, highest] = RangeOn(plane, cutters[i].polygon.corners);
      counts[0] += lowest < -noise ? 1 : 0;
      counts[1] += highest > noise ? 1 : 0;
    }
    const size_t cost =
        cutters.size() <= kFew ? counts[0] + counts[1] : sqr(counts[0]) + sqr(counts[1]);
    const bool helps = 4 * std::ranges::max(counts) <= 3 * samples && std::ranges::min(counts) > 0;
    if (cost < best.first && (is_own || helps)) best = {cost, plane};
  };
  const auto trial = [&](size_t i) -> const Cutter& {
    return cutters[((2 * i) + 1) * cutters.size() / (2 * kTrials)];
  };
  for (const size_t i : Range(kTrials)) consider(trial(i).plane, true);
  if (cutters.size() <= kFew) return best.second;

  Vec<3> middle = 0.0;
  double count = 0;
  for (size_t i = 0; i < cutters.size(); i += stride, count++)
    middle += GenericPoint(cutters[i].polygon.corners);
  for (const int axis : Range(3)) {
    const Plane across = Plane::Through((1 / count) * middle, Axis(axis));
    consider(across, false);
  }
  // Strips and fans of needles part along their edges.
  for (const size_t i : Range(kTrials)) {
    const auto& [polygon, plane] = trial(i);
    const Vec<3> along = Unit(LongestEdge(polygon.corners));
    const Vec<3> normal = polygon.Dimension() == 2 ? Unit(Cross(along, plane.slope)) : along;
    consider(Plane::Through(polygon.corners[0], normal), false);
  }
  return best.second;
}

Cutters ShareOut(Cutters& cutters, const Plane& plane, double noise) {
  Cutters beyond;
  size_t kept = 0;
  for (Cutter& cutter : cutters) {
    const auto [lowest, highest] = RangeOn(plane, cutter.polygon.corners);
    // A cutter is used up by its own plane, even if rounding has moved its corners off it.
    if (cutter.plane.offset == plane.offset && L2Norm2(cutter.plane.slope - plane.slope) == 0)
      continue;
    if (lowest >= -noise) {
      if (highest > noise) beyond.push_back(std::move(cutter));
      continue;
    }
    if (highest > noise) {
      beyond.push_back({.polygon = cutter.polygon.Clipped(-plane, noise), .plane = cutter.plane});
      cutter.polygon = cutter.polygon.Clipped(plane, noise);
    }
    std::swap(cutters[kept++], cutter);
  }
  cutters.resize(kept);
  return beyond;
}

Imprint::Imprint(const Polygon& cell, const Plane& plane, double noise)
    : cell_(cell), plane_(plane), noise_(noise) {
  const std::vector<Vec<3>>& corners = cell.corners;
  const size_t count = cell.Dimension() == 2 ? corners.size() : cell.Dimension();
  for (const size_t i : Range(count)) {
    const Vec<3> edge = corners[(i + 1) % corners.size()] - corners[i];
    Plane side = Plane::Through(corners[i], Unit(Cross(edge, plane.slope)));
    if (L2Norm2(side.slope) == 0) continue;
    // The direction of a short edge is uncertain, so this keeps the whole cell on one side.
    const auto [lowest, highest] = RangeOn(side, corners);
    if (highest > -lowest) side = -side;
    side.offset -= std::min(highest, -lowest);
    sides_.Append(side);
  }
}

bool Imprint::Add(const Triangle& triangle) {
  const auto [lowest, highest] = RangeOn(plane_, triangle);
  if (lowest > noise_ || highest < -noise_) return false;
  const bool is_coplanar = lowest >= -noise_ && highest <= noise_;
  const auto lies_beyond = [&](const Plane& side) {
    return RangeOn(side, triangle).first >= -noise_;
  };
  if (cell_.Dimension() == 2 && std::ranges::any_of(AsSpan(sides_), lies_beyond)) return false;
  const Polygon section = Polygon{{triangle.begin(), triangle.end()}}.Section(plane_, noise_);
  for (const size_t b : Range(section.corners.size()))
    for (const size_t a : Range(b)) AddLine(section.corners[a], section.corners[b]);
  return is_coplanar;
}

void Imprint::Add(const Plane& other) {
  if (const auto [lowest, highest] = RangeOn(other, cell_.corners);
      lowest < -noise_ && highest > noise_)
    cutters_.push_back({.polygon = cell_.Section(other, noise_), .plane = other});
}

void Imprint::AddLine(const Vec<3>& from, const Vec<3>& to) {
  if (L2Norm(to - from) <= noise_ || sides_.Size() == 0) return;
  const Plane plane = Plane::Through(from, Unit(Cross(Vec<3>(to - from), plane_.slope)));
  Polygon line{{from, to}};
  if (cell_.Dimension() == 1) {
    if (!line.Section(sides_[0], noise_).IsEmpty()) Add(plane);
    return;
  }
  for (const Plane& side : sides_) line = line.Clipped(side, noise_);
  if (!line.IsEmpty()) cutters_.push_back({.polygon = std::move(line), .plane = plane});
}

}  // namespace ngscut
