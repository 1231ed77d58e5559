#include "evolution/closest_points.hpp"

#include "reference/affine.hpp"

namespace ngscut {
namespace {

std::vector<Vec<3>> PeriodsOf(const Topology& topology) {
  std::vector<Vec<3>> periods{Vec<3>(0.0)};
  for (const Vec<3>& period : topology.Translations()) {
    const auto is_it = [&](const Vec<3>& known) {
      return L2Norm(known - period) <= kTranslationError * L2Norm(period);
    };
    if (std::ranges::any_of(periods, is_it)) continue;
    for (const Vec<3>& known : std::vector(periods))
      periods.insert(periods.end(), {known + period, known - period});
  }
  return periods;
}

InterfacePatches CheckedPatches(const CutMesh& geometry, const std::string& what,
                                ThreadLoop& threads) {
  RequireOneRank(*geometry.Mesh(), what, "use threads instead of ranks");
  geometry.CheckMeshDeformation();
  InterfacePatches patches(geometry, threads);
  if (patches.All().empty())
    throw InputError(what + " needs an interface, but one of NEG and POS is empty");
  return patches;
}

}  // namespace

struct ClosestPoints::Entry {
  Vec<3> centre;
  /// As long as the patch is large, and of either sign.
  Vec<3> normal;
  int patch;
};

ClosestPoints::ClosestPoints(const CutMesh& geometry, const std::string& what, ThreadLoop& threads)
    : patches_(CheckedPatches(geometry, what, threads)),
      periods_(PeriodsOf(*geometry.Current().topology)) {
  const bool planar = geometry.Mesh()->GetDimension() == 2;
  std::vector<Entry> entries;
  entries.reserve(patches_.All().size());
  for (const InterfacePatches::Patch& patch : patches_.All()) {
    const auto& [a, b] = patch.in_space.axes;
    entries.push_back({.centre = patch.in_space.Flat(planar ? 0.5 : 1.0 / 3),
                       .normal = Cross(a, planar ? Axis(2) : b),
                       .patch = static_cast<int>(entries.size())});
  }
  Grow(entries);
  holders_.resize(entries.size());
  for (const int number : Range(static_cast<int>(nodes_.size())))
    for (const int lane : Range(nodes_[number].count))
      if (const int child = nodes_[number].children[lane]; child < 0)
        holders_[~child] = number;
      else
        std::tie(nodes_[child].parent, nodes_[child].lane) = std::pair(number, lane);
}

int ClosestPoints::Grow(std::span<Entry> entries) {
  const auto split = [](std::span<Entry> all, size_t count) {
    Vec<3> low = kInfinity;
    Vec<3> high = -kInfinity;
    for (const Entry& entry : all)
      for (int j = 0; j < 3; j++) {
        low(j) = std::min(low(j), entry.centre(j));
        high(j) = std::max(high(j), entry.centre(j));
      }
    const int axis = std::ranges::max({0, 1, 2}, {}, [&](int j) { return high(j) - low(j); });
    std::ranges::nth_element(all, all.begin() + static_cast<std::ptrdiff_t>(count), {},
                             [&](const Entry& entry) { return entry.centre(axis); });
    return std::array{all.first(count), all.subspan(count)};
  };
  // Splitting at multiples of the children's number fills the lowest nodes.
  const auto halve = [&](std::span<Entry> all) {
    const size_t unit = entries.size() > kChildren ? kChildren : 1;
    return split(all, std::min(all.size(), (all.size() + (2 * unit) - 1) / (2 * unit) * unit));
  };
  const int number = static_cast<int>(nodes_.size());
  nodes_.emplace_back();
  Node node;
  node.edge_normals.fill(Children(0.0));
  node.edge_offsets.fill(Children(0.0));
  for (const std::span<Entry> half : halve(entries))
    for (const std::span<Entry> quarter : halve(half)) {
      if (quarter.empty()) continue;
      Enclose(quarter, node);
      node.children[node.count++] = quarter.size() == 1 ? ~quarter[0].patch : Grow(quarter);
    }
  nodes_[number] = node;
  return number;
}

/// Sets the cylinder of the node's next child.
void ClosestPoints::Enclose(std::span<const Entry> entries, Node& node) const {
  Vec<3> centre = 0.0;
  Vec<3> axis = 0.0;
  for (const Entry& entry : entries) {
    centre += entry.centre;
    axis += (InnerProduct(axis, entry.normal) < 0 ? -1.0 : 1.0) * entry.normal;
  }
  centre /= static_cast<double>(entries.size());
  axis = Unit(axis);
  double low = kInfinity;
  double high = -kInfinity;
  double squared_radius = 0;
  double bulge = 0;
  for (const Entry& entry : entries) {
    const InterfacePatches::Patch& patch = patches_.All()[entry.patch];
    const double sideways = std::max({patch.bulges[1], patch.bulges[2], patch.bulges[3]});
    const double upright = std::abs(InnerProduct(patch.normals[0], axis));
    const double rise = patch.bulges[0] + (sideways * std::sqrt(std::max(0.0, 1 - sqr(upright))));
    const Vec<3> first = patch.in_space.origin - centre;
    for (const Vec<3>& corner :
         {first, Vec<3>(first + patch.in_space.axes[0]), Vec<3>(first + patch.in_space.axes[1])}) {
      const double height = InnerProduct(corner, axis);
      low = std::min(low, height - rise);
      high = std::max(high, height + rise);
      squared_radius = std::max(squared_radius, L2Norm2(corner - height * axis));
    }
    bulge = std::max(bulge, patch.bulges[0] + sideways);
  }
  centre += (low + high) / 2 * axis;
  const auto set = [&](Vec<3, Children>& lanes, const Vec<3>& vector) {
    for (int j = 0; j < 3; j++) lanes(j)[node.count] = vector(j);
  };
  set(node.centre, centre);
  set(node.axis, axis);
  node.radius[node.count] = std::sqrt(squared_radius) + bulge;
  node.half_height[node.count] = (high - low) / 2;
  if (entries.size() > 1) return;
  node.has_patches = true;
  const InterfacePatches::Patch& patch = patches_.All()[entries[0].patch];
  for (int edge = 0; edge < 3; edge++) {
    const Vec<3> corner = patch.in_space.Flat({edge == 2 ? 1.0 : 0.0, 0.0});
    set(node.edge_normals[edge], patch.normals[edge + 1]);
    node.edge_offsets[edge][node.count] =
        InnerProduct(patch.normals[edge + 1], corner - centre) + patch.bulges[edge + 1];
  }
}

template <class Visit>
void ClosestPoints::Search(int near_patch, const Vec<3>& position, const double& reach,
                           const Visit& visit) const {
  for (int node = holders_[near_patch], lane = -1; node >= 0 && reach > 0;
       node = nodes_[node].parent) {
    Descend(node, lane, position, reach, visit);
    lane = nodes_[node].lane;
  }
}

template <class Visit>
void ClosestPoints::Descend(int number, int skipped_lane, const Vec<3>& position,
                            const double& reach, const Visit& visit) const {
  const Node& node = nodes_[number];
  Vec<3, Children> offset;
  for (int j = 0; j < 3; j++) offset(j) = position(j) - node.centre(j);
  const auto along = [&](const Vec<3, Children>& way) {
    return (offset(0) * way(0)) + (offset(1) * way(1)) + (offset(2) * way(2));
  };
  const Children height = along(node.axis);
  Children from_axis = 0.0;
  for (int j = 0; j < 3; j++) from_axis += sqr(offset(j) - height * node.axis(j));
  Children aside = sqrt(from_axis) - node.radius;
  for (int edge = 0; edge < 3 && node.has_patches; edge++) {
    const Children beyond = along(node.edge_normals[edge]) - node.edge_offsets[edge];
    aside = IfPos(beyond - aside, beyond, aside);
  }
  const auto excess = [](Children value) { return IfPos(value, value * value, Children(0.0)); };
  const Children gaps = excess(fabs(height) - node.half_height) + excess(aside);

  // Among cylinders that are equally near, the position belongs to the one whose axis is nearest.
  constexpr double kAxisWeight = 0.25;
  Children turns = node.has_patches ? gaps : gaps + kAxisWeight * from_axis;
  for (int done = skipped_lane; reach > 0;) {
    turns = IfZero(Children(0, 1, 2, 3) - done, Children(kInfinity), turns);
    turns = IfPos(sqr(reach) - gaps, turns, Children(kInfinity));
    const std::array<double, kChildren> turn{turns[0], turns[1], turns[2], turns[3]};
    const int left = static_cast<int>(turn[1] < turn[0]);
    const int right = 2 + static_cast<int>(turn[3] < turn[2]);
    const int next = left + (static_cast<int>(turn[right] < turn[left]) * (right - left));
    if (!(turn[next] < kInfinity)) return;
    done = next;
    if (const int child = node.children[next]; child >= 0)
      Descend(child, -1, position, reach, visit);
    else
      visit(~child);
  }
}

template <class Slack>
auto ClosestPoints::NearestFlat(const Vec<3>& position, double reach, int near_patch,
                                bool is_excluded, const Slack& slack) const -> Hit {
  Hit best;
  Search(near_patch, position, reach, [&](int number) {
    if (is_excluded && number == near_patch) return;
    const InterfacePatches::Patch& patch = patches_.All()[number];
    const InterfacePatches::Foot foot = patches_.FlatFoot(patch, position);
    if (foot.distance < best.foot.distance) best = {number, foot};
    reach = std::min(reach, foot.distance - slack(patch));
  });
  return best;
}

bool ClosestPoints::Walk(const Vec<3>& position, Hit next, Hit& best) const {
  constexpr int kMostPatches = 5;
  for (int walked = 0; walked < kMostPatches && next.patch >= 0; walked++) {
    const auto foot = patches_.CurvedFoot(patches_.All()[next.patch], position, next.foot.at);
    const double step = L2Norm(foot.onward);
    if (foot.distance <= best.foot.distance) {
      best = {next.patch, foot};
      if (step == 0) return true;
    }
    if (!(step > 0 && step < kInfinity)) break;
    next = NearestFlat(foot.position + foot.onward, step, next.patch, true,
                       [](const auto& patch) { return patch.bulges[0]; });
  }
  return false;
}

auto ClosestPoints::Nearest(const Vec<3>& position, double reach, int near_patch) const -> Hit {
  const Hit flat =
      NearestFlat(position, reach, near_patch, false, [](const auto& patch) { return patch.sag; });
  if (patches_.AreFlat() || flat.patch < 0) return flat;
  Hit best;
  if (Walk(position, flat, best)) return best;
  Search(flat.patch, position, best.foot.distance, [&](int number) {
    const InterfacePatches::Patch& patch = patches_.All()[number];
    const auto foot = patches_.CurvedFoot(patch, position, patches_.FlatFoot(patch, position).at);
    if (foot.distance < best.foot.distance) best = {number, foot};
  });
  return best;
}

ClosestPoint ClosestPoints::PointOf(const Vec<3>& position, const Hit& hit) const {
  if (hit.patch < 0) throw InputError("the mesh is too large for its distances to be finite");
  const InterfacePatches::Patch& patch = patches_.All()[hit.patch];
  return {.element = patch.element,
          .point = patches_.InCell(patch, hit.foot.at),
          .offset = position - hit.foot.position,
          .patch = hit.patch};
}

ClosestPoint ClosestPoints::Find(const Vec<3>& position, int near_patch) const {
  Hit best;
  Vec<3> image = position;
  for (const Vec<3>& period : periods_)
    if (const Hit hit = Nearest(position + period, best.foot.distance, near_patch);
        hit.foot.distance < best.foot.distance) {
      best = hit;
      image = position + period;
    }
  return PointOf(image, best);
}

ClosestPoint ClosestPoints::FindNear(const Vec<3>& position, const Vec<3>& guess, double reach,
                                     int near_patch) const {
  Hit best;
  const auto slack = [&](const auto& patch) { return 2 * patch.sag; };
  const bool found = !patches_.AreFlat() &&
                     Walk(position, NearestFlat(guess, reach, near_patch, false, slack), best);
  return found ? PointOf(position, best) : Find(position, near_patch);
}

}  // namespace ngscut
