#include "polyhedra/box_tree.hpp"

namespace ngscut {
namespace {

/// The least and the greatest coordinates of some points.
struct Extent {
  Vec<3> low = kInfinity;
  Vec<3> high = -kInfinity;

  void Add(const Vec<3>& point) {
    for (int j = 0; j < 3; j++) {
      low(j) = std::min(low(j), point(j));
      high(j) = std::max(high(j), point(j));
    }
  }
  /// If the coordinates are those along `axes`, from `origin`.
  OrientedBox AsBox(const Vec<3>& origin, const Mat<3, 3>& axes, double margin) const {
    return {.centre = origin + Trans(axes) * Vec<3>(0.5 * (low + high)),
            .axes = axes,
            .half = 0.5 * (high - low) + Vec<3>(margin)};
  }
};

Mat<3, 3> AxesAlong(const Vec<3>& edge, const Vec<3>& normal) {
  const Vec<3> across = Cross(Unit(normal), Unit(edge));
  if (!(L2Norm2(across) > 0.5)) return Id<3>();
  Mat<3, 3> axes;
  axes.Row(0) = Unit(edge);
  axes.Row(1) = Unit(across);
  axes.Row(2) = Cross(Unit(edge), Unit(across));
  return axes;
}

}  // namespace

OrientedBox OrientedBox::Around(std::span<const Vec<3>> points, double margin,
                                const Mat<3, 3>& axes) {
  Extent extent;
  for (const Vec<3>& point : points) extent.Add(axes * Vec<3>(point - points[0]));
  return extent.AsBox(points[0], axes, margin);
}

OrientedBox OrientedBox::AroundFlat(std::span<const Vec<3>> corners, const Vec<3>& normal,
                                    double margin) {
  return Around(corners, margin, AxesAlong(LongestEdge(corners), normal));
}

bool OrientedBox::MayMeet(const OrientedBox& other) const {
  const Vec<3> offset = other.centre - centre;
  Vec<3> reach_there = other.half;
  for (int i = 0; i < 3; i++) {
    double reach_here = half(i);
    for (int j = 0; j < 3; j++) {
      const double cosine = std::abs(InnerProduct(axes.Row(i), other.axes.Row(j)));
      reach_here += cosine * other.half(j);
      reach_there(j) += cosine * half(i);
    }
    if (std::abs(InnerProduct(axes.Row(i), offset)) > reach_here) return false;
  }
  for (int j = 0; j < 3; j++)
    if (std::abs(InnerProduct(other.axes.Row(j), offset)) > reach_there(j)) return false;
  return true;
}

bool OrientedBox::MayMeetRay(const Vec<3>& start, double direction) const {
  const Vec<3> offset = centre - start;
  double ahead = direction * offset(0);
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    if (std::abs((offset(1) * axes(i, 2)) - (offset(2) * axes(i, 1))) >
        (half(j) * std::abs(axes(k, 0))) + (half(k) * std::abs(axes(j, 0))))
      return false;
    ahead += half(i) * std::abs(axes(i, 0));
  }
  return ahead >= 0;
}

double OrientedBox::DistanceTo(const Vec<3>& point) const {
  const Vec<3> along = axes * Vec<3>(point - centre);
  double square = 0;
  for (int j = 0; j < 3; j++) square += sqr(std::max(std::abs(along(j)) - half(j), 0.0));
  return std::sqrt(square);
}

struct BoxTree::Entry {
  Triangle corners;
  int triangle;

  double Along(int axis) const { return corners[0](axis) + corners[1](axis) + corners[2](axis); }
};

BoxTree::BoxTree(std::span<const Vec<3>> vertices, std::span<const Triple> triangles,
                 double margin) {
  std::vector<Entry> entries;
  entries.reserve(triangles.size());
  for (int number = 0; const auto& [a, b, c] : triangles)
    entries.push_back({.corners = {vertices[a], vertices[b], vertices[c]}, .triangle = number++});
  if (!entries.empty()) Grow(entries, triangles, margin);
}

void BoxTree::Grow(std::span<Entry> entries, std::span<const Triple> triangles, double margin) {
  constexpr size_t kLeafSize = 4;
  constexpr size_t kFanSize = 32;
  Extent centres;
  for (const Entry& entry : entries) centres.Add({entry.Along(0), entry.Along(1), entry.Along(2)});
  const Vec<3> spread = (1.0 / 3) * (centres.high - centres.low);
  const int axis = std::ranges::max({0, 1, 2}, {}, [&](int j) { return spread(j); });
  const size_t middle = entries.size() / 2;
  std::ranges::nth_element(entries, entries.begin() + std::ssize(entries) / 2, {},
                           [&](const Entry& entry) { return entry.Along(axis); });

  const Triangle& typical = entries[middle].corners;
  const Vec<3> edge = LongestEdge(typical);
  const Mat<3, 3> axes = L2Norm(edge) > 2 * spread(axis) || entries.size() <= kLeafSize
                             ? AxesAlong(edge, AreaNormal(typical))
                             : Mat<3, 3>(Id<3>());
  Extent extent;
  for (const Entry& entry : entries)
    for (const Vec<3>& corner : entry.corners) extent.Add(axes * Vec<3>(corner - typical[0]));
  const int first = static_cast<int>(order_.size());
  const size_t number = nodes_.size();
  nodes_.push_back({.box = extent.AsBox(typical[0], axes, margin),
                    .first = first,
                    .next = first + static_cast<int>(entries.size())});
  for (const int vertex : triangles[entries[0].triangle])
    if (entries.size() >= kFanSize && std::ranges::all_of(entries, [&](const Entry& entry) {
          return std::ranges::count(triangles[entry.triangle], vertex) > 0;
        }))
      nodes_[number].hub = vertex;

  if (entries.size() <= kLeafSize) {
    for (const Entry& entry : entries) order_.push_back(entry.triangle);
    return;
  }
  Grow(entries.first(middle), triangles, margin);
  nodes_[number].second = static_cast<int>(nodes_.size());
  Grow(entries.subspan(middle), triangles, margin);
}

void BoxTree::Move(const Affine& motion, double margin) {
  for (Node& node : nodes_)
    node.box = {.centre = motion(node.box.centre),
                .axes = node.box.axes * Trans(motion.axes),
                .half = node.box.half + Vec<3>(margin)};
}

}  // namespace ngscut
