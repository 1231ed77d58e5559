#include "polyhedra/polyhedron.hpp"

namespace ngscut {

Polyhedron::Polyhedron(int dimension, Triangles triangles, bool smooth, Exposure exposure)
    : dimension_(dimension),
      triangles_(std::move(triangles)),
      smooth_(smooth),
      exposure_(std::move(exposure)),
      noise_(kEpsilon * triangles_.Magnitude()),
      tree_(triangles_.vertices, triangles_.triples, kLeafNoise * noise_),
      middle_(OrientedBox::Around(triangles_.vertices, 0).centre) {}

Polyhedron Polyhedron::OfPolygon(std::span<const Vec<3>> corners, std::span<const int> ends,
                                 std::span<const int> faces, bool smooth) {
  const int count = static_cast<int>(corners.size());
  const double height = MaxNorm(OrientedBox::Around(corners, 0).half);
  Triangles prism;
  for (const double z : {0.0, height})
    for (const Vec<3>& corner : corners) prism.vertices.emplace_back(corner(0), corner(1), z);
  for (const int a : Range(count)) {
    const int b = ends[a];
    prism.Add({a, b, count + b}, faces[a]);
    prism.Add({a, count + b, count + a}, faces[a]);
  }
  return {2, std::move(prism), smooth};
}

Polyhedron Polyhedron::Moved(const Affine& motion) const {
  Polyhedron moved = *this;
  for (Vec<3>& vertex : moved.triangles_.vertices) vertex = motion(vertex);
  moved.noise_ = std::max(noise_, kEpsilon * moved.triangles_.Magnitude());
  moved.tree_.Move(motion, kLeafNoise * moved.noise_);
  moved.middle_ = motion(middle_);
  return moved;
}

Polyhedron Polyhedron::WithFaces(std::vector<int> faces) const {
  Polyhedron renamed = *this;
  renamed.triangles_.faces = std::move(faces);
  return renamed;
}

int Polyhedron::Winding(Vec<3> point, size_t* work) const {
  if (dimension_ == 2) point(2) = middle_(2);
  const double direction = point(0) < middle_(0) ? -1 : 1;
  int winding = 0;
  tree_.Search([&](const BoxTree::Node& node) { return node.box.MayMeetRay(point, direction); },
               [&](int triangle) {
                 winding += triangles_.Crossing(triangle, point, direction);
                 if (work != nullptr) ++*work;
               });
  return winding;
}

std::span<const Polygon> Polyhedron::Whole(int triangle) const {
  static const std::array kWholes{Polygon{{Axis(0), Axis(1)}},
                                  Polygon{{Axis(0), Axis(1), Axis(2)}}};
  return {&kWholes[dimension_ - 2], dimension_ == 2 && triangle % 2 == 1 ? 0U : 1U};
}

std::span<const Polygon> Polyhedron::Exposed(int triangle) const {
  const auto found = exposure_.find(triangle);
  return found == exposure_.end() ? Whole(triangle) : found->second;
}

Vec<3> Polyhedron::NearestOn(int triangle, const Vec<3>& point) const {
  Vec<3> nearest = kInfinity;
  for (const Polygon& share : Exposed(triangle))
    if (const Vec<3> foot = share.In(triangles_[triangle]).NearestTo(point);
        L2Norm2(foot - point) < L2Norm2(nearest - point))
      nearest = foot;
  return nearest;
}

std::pair<double, int> Polyhedron::Nearest(const Vec<3>& point, double reach) const {
  std::pair best(reach, -1);
  tree_.FindNearest(
      point, [&](int triangle) { return L2Norm(NearestOn(triangle, point) - point); }, best);
  return best;
}

std::vector<bool> Polyhedron::PatchAround(const Vec<3>& point, double cosine) const {
  const std::vector<EdgeTable::Neighbours> neighbours = EdgeTable(triangles_).FindNeighbours();
  std::vector<bool> reached(triangles_.Size());
  std::vector<std::pair<int, Vec<3>>> open{{Nearest(point).second, Vec<3>(0.0)}};
  while (!open.empty()) {
    auto [triangle, normal] = open.back();
    open.pop_back();
    if (triangle < 0 || reached[triangle]) continue;
    // A needle's normal is a rounding error.
    const Triangle corners = triangles_[triangle];
    if (L2Norm(AreaNormal(corners)) > kSingleRounding * L2Norm2(LongestEdge(corners))) {
      if (L2Norm2(normal) > 0 && InnerProduct(normal, PlaneOf(corners).slope) < cosine) continue;
      normal = PlaneOf(corners).slope;
    }
    reached[triangle] = true;
    for (const auto& [next, agrees] : neighbours[triangle]) open.emplace_back(next, normal);
  }
  return reached;
}

}  // namespace ngscut
