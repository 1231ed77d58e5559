#include "polyhedra/straight_cell.hpp"

#include <ranges>

namespace ngscut {

Chart::Chart(ELEMENT_TYPE type, std::span<const Vec<3>> corners) : type_(type) {
  affine_ = {.origin = IsBox(type) ? corners[0] : corners.back(), .axes = 0.0};
  for (int j = 0; j < Dim(type); j++)
    affine_.axes.Col(j) = corners[IsBox(type) ? BoxCorner(1 << j) : j] - affine_.origin;
  const auto is_off = [&](int i) {
    return L2Norm2(affine_(ReferenceVertex<3>(type, i)) - corners[i]) > 0;
  };
  if (!IsBox(type) ||
      std::ranges::none_of(std::views::iota(0, static_cast<int>(corners.size())), is_off))
    return;
  std::array<Multilinear, 3> coordinates;
  for (int j = 0; j < 3; j++) {
    CellValues values{.type = type};
    for (const size_t i : Range(corners.size())) values.at[i] = corners[i](j);
    coordinates[j] = Multilinear(values);
  }
  coordinates_ = std::make_shared<const std::array<Multilinear, 3>>(coordinates);
}

Affine Chart::At(const Vec<3>& reference) const {
  if (IsAffine()) return affine_;
  Affine tangent;
  for (int j = 0; j < 3; j++) {
    const Jet<1, 3> jet = (*coordinates_)[j](Broadcast(reference));
    tangent.axes.Row(j) = Lane(SimdVec<3>(jet.gradient.Row(0)), 0);
    tangent.origin(j) = jet.value(0)[0] - InnerProduct(tangent.axes.Row(j), reference);
  }
  return tangent;
}

Affine Chart::Near(const Vec<3>& point) const {
  Vec<3> reference = 0.0;
  reference.Range(0, Dim(type_)) = 0.5;
  for (int iteration = 0; !IsAffine() && iteration < kNewtonIterations; iteration++) {
    const Vec<3> last = std::exchange(reference, At(reference).LeftInverse()(point));
    if (L2Norm(reference - last) < NewtonTolerance(0)) break;
  }
  return At(reference);
}

namespace {

std::vector<Vec<3>> LocalCorners(ELEMENT_TYPE type, std::span<const Vec<3>> vertices,
                                 const Affine& to_space, bool is_affine) {
  std::vector<Vec<3>> corners;
  for (int i = 0; const Vec<3>& vertex : vertices)
    corners.push_back(is_affine ? ReferenceVertex<3>(type, i++)
                                : Vec<3>(Inv(to_space.axes) * Vec<3>(vertex - to_space.origin)));
  return corners;
}

}  // namespace

StraightCell::StraightCell(ELEMENT_TYPE type, std::span<const Vec<3>> vertices,
                           const Affine& to_space, bool is_affine, double tolerance)
    : type_(type),
      to_space_(to_space),
      inverse_(Inv(to_space.axes)),
      tolerance_(tolerance),
      noise_(kCarvingNoise * tolerance * MaxNorm(inverse_.AsVector())),
      corners_(LocalCorners(type, vertices, to_space, is_affine)),
      chart_(type, corners_) {
  const Vec<3> inner = GenericPoint(vertices);
  for (const int number : Range(ElementTopology::GetNFacets(type))) {
    Facet& facet = facets_.emplace_back();
    std::vector<Vec<3>>& corners = facet.corners;
    for (const int vertex : FacetVertices(type, number)) corners.push_back(vertices[vertex]);
    std::ranges::sort(corners, {}, [](const Vec<3>& p) { return std::tuple(p(0), p(1), p(2)); });
    const Vec<3> third = Dim(type) == 3 ? corners[2] : Vec<3>(corners[0](0), corners[0](1), 1);
    facet.normal = PlaneOf({corners[0], corners[1], third}).slope;
    if (facet(inner) > 0) facet.normal *= -1;
  }
}

Polygon StraightCell::PolygonOf(FlatArray<int> vertices) const {
  Polygon polygon;
  for (const int vertex : vertices) polygon.corners.push_back(corners_[vertex]);
  return polygon;
}

Plane StraightCell::Wall(int facet, double margin) const {
  const Vec<3>& normal = facets_[facet].normal;
  return Plane::Through(corners_[FacetVertices(type_, facet)[0]] + margin * (inverse_ * normal),
                        Unit(Trans(to_space_.axes) * normal));
}

double StraightCell::Warp() const {
  double warp = 0;
  for (const Facet& facet : facets_) warp = std::max(warp, std::abs(facet(facet.corners.back())));
  return warp;
}

OrientedBox StraightCell::BoxAround(const Polygon& polygon, const Vec<3>& normal) const {
  Polygon image = polygon;
  for (Vec<3>& corner : image.corners) corner = to_space_(corner);
  return OrientedBox::AroundFlat(image.corners, NormalInSpace(normal), 2 * tolerance_);
}

/// The plane of the smaller of the two is too uncertain to measure the other.
bool StraightCell::LiesOn(const Facet& facet, const Triangle& triangle,
                          const Vec<3>& normal) const {
  const double most = tolerance_ * L2Norm(normal);
  return std::ranges::all_of(
             triangle,
             [&](const Vec<3>& corner) { return std::abs(facet(corner)) <= tolerance_; }) ||
         std::ranges::all_of(facet.corners, [&](const Vec<3>& corner) {
           return std::abs(InnerProduct(normal, corner - triangle[0])) <= most;
         });
}

std::vector<Shard> StraightCell::ShardsOf(const Polyhedron& polyhedron, int triangle,
                                          double margin) const {
  const Triangle corners = polyhedron.GetTriangles()[triangle];
  // The facets as functions of the barycentric coordinates. Neighbours clip with the same values,
  // so they share out the triangle even if it nearly lies on their facet.
  ArrayMem<Plane, 6> walls(facets_.size());
  for (const size_t number : Range(walls)) {
    Vec<3>& values = walls[number].slope;
    for (int i = 0; i < 3; i++) {
      const double value = facets_[number](corners[i]) - margin;
      values(i) = std::abs(value) > tolerance_ ? value : 0;
    }
    if (std::min({values(0), values(1), values(2)}) > 0) return {};
  }
  const Vec<3> normal = AreaNormal(corners);
  const auto lies_on = std::ranges::find_if(
      facets_, [&](const Facet& facet) { return LiesOn(facet, corners, normal); });
  const int on_facet = lies_on != facets_.end() ? static_cast<int>(lies_on - facets_.begin()) : -1;
  std::vector<Shard> shards;
  for (Polygon share : polyhedron.Exposed(triangle)) {
    for (int facet = 0; const Plane& wall : walls)
      if (facet++ != on_facet && std::max({wall.slope(0), wall.slope(1), wall.slope(2)}) > 0)
        share = share.Clipped(wall, 0);
    if (share.IsEmpty()) continue;
    const Triangle local = ToLocal(corners);
    Polygon polygon = share.In(local);
    if (polygon.Width() <= noise_) continue;
    const Plane plane = Plane::Through(polygon.corners[0], LocalNormal(corners));
    shards.push_back({.polygon = std::move(polygon),
                      .plane = plane,
                      .triangle = triangle,
                      .facet = on_facet,
                      .barycentric = std::move(share)});
  }
  return shards;
}

}  // namespace ngscut
