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

const CutMesh& Checked(const CutMesh& geometry, const std::string& what) {
  RequireOneRank(*geometry.Mesh(), what, "use threads instead of ranks");
  geometry.CheckMeshDeformation();
  return geometry;
}

}  // namespace

struct ClosestPoints::Entry {
  Vec<3> centre;
  /// As long as the patch is large, and of either sign.
  Vec<3> normal;
  int patch;
};

struct ClosestPoints::Search {
  struct Candidate {
    /// The patch is no nearer.
    double least;
    int patch;
    int period;
    InterfacePatches::Foot flat;
  };

  Vec<3> position;
  int period = 0;
  /// The interface is no farther.
  double most = kInfinity;
  std::vector<Candidate>& candidates;
};

ClosestPoints::ClosestPoints(const CutMesh& geometry, const std::string& what, ThreadLoop& threads)
    : patches_(Checked(geometry, what), threads), periods_(PeriodsOf(*geometry.Current().topology)) {
  if (patches_.All().empty())
    throw InputError(what + " needs an interface, but one of NEG and POS is empty");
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
  double sag = 0;
  for (const Entry& entry : entries) {
    const InterfacePatches::Patch& patch = patches_.All()[entry.patch];
    const Vec<3> first = patch.in_space.origin - centre;
    for (const Vec<3>& corner :
         {first, Vec<3>(first + patch.in_space.axes[0]), Vec<3>(first + patch.in_space.axes[1])}) {
      const double height = InnerProduct(corner, axis);
      low = std::min(low, height - patch.sag);
      high = std::max(high, height + patch.sag);
      squared_radius = std::max(squared_radius, L2Norm2(corner - height * axis));
    }
    sag = std::max(sag, patch.sag);
  }
  for (int j = 0; j < 3; j++) {
    node.centre(j)[node.count] = centre(j) + (axis(j) * (low + high) / 2);
    node.axis(j)[node.count] = axis(j);
  }
  node.radius[node.count] = std::sqrt(squared_radius) + sag;
  node.half_height[node.count] = (high - low) / 2;
}

void ClosestPoints::Descend(int number, Search& search) const {
  const Node& node = nodes_[number];
  Vec<3, Children> offset;
  Children height = 0.0;
  for (int j = 0; j < 3; j++) {
    offset(j) = search.position(j) - node.centre(j);
    height += offset(j) * node.axis(j);
  }
  Children aside = 0.0;
  for (int j = 0; j < 3; j++) aside += sqr(offset(j) - height * node.axis(j));
  const auto excess = [](Children value) { return IfPos(value, value * value, Children(0.0)); };
  Children gaps = excess(fabs(height) - node.half_height) + excess(sqrt(aside) - node.radius);

  while (true) {
    int nearest = 0;
    for (int i = 1; i < node.count; i++) nearest = gaps[i] < gaps[nearest] ? i : nearest;
    if (!(gaps[nearest] < sqr(search.most))) return;
    gaps[nearest] = kInfinity;
    const int child = node.children[nearest];
    if (child >= 0) {
      Descend(child, search);
      continue;
    }
    const InterfacePatches::Patch& patch = patches_.All()[~child];
    const InterfacePatches::Foot flat = patches_.FlatFoot(patch, search.position);
    if (flat.distance - patch.sag >= search.most) continue;
    search.candidates.push_back({.least = flat.distance - patch.sag,
                                 .patch = ~child,
                                 .period = search.period,
                                 .flat = flat});
    search.most = std::min(search.most, flat.distance + patch.sag);
  }
}

ClosestPoint ClosestPoints::Find(const Vec<3>& position) const {
  static thread_local std::vector<Search::Candidate> candidates;
  candidates.clear();
  Search search{.candidates = candidates};
  for (const Vec<3>& period : periods_) {
    search.position = position + period;
    Descend(0, search);
    search.period++;
  }
  if (candidates.empty()) throw InputError("the mesh is too large for its distances to be finite");

  InterfacePatches::Foot best{.distance = kInfinity};
  const Search::Candidate* winner = candidates.data();
  while (true) {
    Search::Candidate& next = *std::ranges::min_element(candidates, {}, &Search::Candidate::least);
    if (next.least >= best.distance) break;
    next.least = kInfinity;
    const InterfacePatches::Foot foot =
        patches_.CurvedFoot(patches_.All()[next.patch], position + periods_[next.period], next.flat);
    if (foot.distance < best.distance) std::tie(best, winner) = std::pair(foot, &next);
  }
  const InterfacePatches::Patch& patch = patches_.All()[winner->patch];
  return {.element = patch.element,
          .point = patches_.InCell(patch, best.at),
          .offset = position + periods_[winner->period] - best.position};
}

}  // namespace ngscut
