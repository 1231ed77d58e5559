#include "arrangement/polytope.hpp"

namespace ngscut {
namespace {

Plane WithUnitSlope(const Plane& plane) {
  const double length = L2Norm(plane.slope);
  if (length == 0) return plane;
  return {.slope = (1 / length) * plane.slope, .offset = plane.offset / length};
}

Polytope MakeReference(ELEMENT_TYPE type) {
  Polytope cell{.dimension = Dim(type)};
  for (int j = 0; j < cell.dimension; j++) {
    cell.walls.push_back({.slope = -Axis(j)});
    if (IsBox(type) || type == ET_SEGM) cell.walls.push_back({.slope = Axis(j), .offset = -1});
  }
  if (type == ET_TRIG || type == ET_TET)
    cell.walls.push_back(
        WithUnitSlope({.slope = {1, 1, type == ET_TET ? 1.0 : 0.0}, .offset = -1}));
  if (cell.dimension > 1)
    for (int facet = 0; facet < cell.walls.size(); facet++) {
      const auto gap = [&](const Plane& wall) { return -wall(FacetCentre<3>(type, facet)); };
      std::swap(cell.walls[facet], *std::ranges::min_element(cell.walls, {}, gap));
    }
  for (int i = 0; i < ElementTopology::GetNVertices(type); i++) {
    Polytope::Vertex vertex{.point = type == ET_POINT ? Vec<3>(0.0) : ReferenceVertex<3>(type, i)};
    for (const size_t wall : Range(cell.walls.size()))
      vertex.walls[wall] = cell.walls[wall](vertex.point) > -kOnFacet;
    cell.vertices.push_back(vertex);
  }
  return cell;
}

/// Orthonormal axes, of which number `dimension - 1` is `normal`.
Mat<3, 3> AxesAround(const Vec<3>& normal, int dimension) {
  Mat<3, 3> axes = Id<3>();
  if (dimension == 2) axes.Col(0) = Vec<3>(-normal(1), normal(0), 0);
  if (dimension == 3) {
    const auto along = [&](int axis) { return std::abs(normal(axis)); };
    const Vec<3> first = Unit(Cross(normal, Axis(std::ranges::min({0, 1, 2}, {}, along))));
    axes.Col(0) = first;
    axes.Col(1) = Cross(normal, first);
  }
  axes.Col(dimension - 1) = normal;
  return axes;
}

}  // namespace

Polytope Polytope::Reference(ELEMENT_TYPE type) {
  static std::array<Lazy<Polytope>, kCellTypes + 1> cells;
  return cells[type == ET_POINT ? kCellTypes : TypeIndex(type)].Get(
      [&] { return MakeReference(type); });
}

std::optional<std::pair<Polytope, Affine>> Polytope::OfSimplex(Simplex corners, int space,
                                                               double noise) {
  Polytope simplex{.dimension = static_cast<int>(corners.size()) - 1};
  Affine embedding;
  if (simplex.dimension < space) {
    embedding = {.origin = corners[0], .axes = 0.0};
    const Vec<3> along = Unit(LongestEdge(corners));
    embedding.axes.Col(0) = along;
    if (simplex.dimension == 2)
      embedding.axes.Col(1) = Cross(PlaneOf({corners[0], corners[1], corners[2]}).slope, along);
  }
  for (const Vec<3>& corner : corners)
    simplex.vertices.push_back(
        {.point = Trans(embedding.axes) * Vec<3>(corner - embedding.origin)});
  for (size_t wall = 0; simplex.dimension > 0 && wall < corners.size(); wall++) {
    // The axes that the simplex lacks complete each wall to a triangle.
    Triangle triangle;
    for (int j = 0; j < 3; j++) {
      Vertex& vertex = simplex.vertices[(wall + 1 + j) % corners.size()];
      if (j < simplex.dimension) vertex.walls.set(wall);
      triangle[j] = j < simplex.dimension ? vertex.point : Vec<3>(triangle[0] + Axis(j));
    }
    const Plane plane = PlaneOf(triangle);
    const double height = plane(simplex.vertices[wall].point);
    if (std::abs(height) <= noise) return std::nullopt;
    simplex.walls.push_back(height < 0 ? plane : -plane);
  }
  return std::pair(std::move(simplex), embedding);
}

Vec<3> Polytope::Centre() const {
  Vec<3> sum = 0.0;
  for (const Vertex& vertex : vertices) sum += vertex.point;
  return (1.0 / static_cast<double>(vertices.size())) * sum;
}

Vec<3> Polytope::Diameter() const {
  Vec<3> longest = 0.0;
  for (const Vertex& a : vertices)
    for (const Vertex& b : vertices)
      if (L2Norm2(b.point - a.point) > L2Norm2(longest)) longest = b.point - a.point;
  return longest;
}

std::vector<Vec<3>> Polytope::Samples() const {
  std::vector<Vec<3>> points{Centre()};
  for (const Vertex& vertex : vertices) points.push_back(vertex.point);
  ForEachEdge(
      [&](const Vertex& a, const Vertex& b) { points.emplace_back(0.5 * (a.point + b.point)); });
  return points;
}

double Polytope::Outside(const Vec<3>& point) const {
  double farthest = -kInfinity;
  for (const Plane& wall : walls) farthest = std::max(farthest, wall(point));
  return farthest;
}

Part Polytope::Where(const Plane& plane, double noise) const {
  const auto beyond = [&](double sign) {
    return std::ranges::any_of(
        vertices, [&](const Vertex& vertex) { return sign * plane(vertex.point) > noise; });
  };
  if (!beyond(-1)) return Part::Pos;
  return beyond(1) ? Part::If : Part::Neg;
}

Polytope Polytope::Clipped(const Plane& plane, double noise) const {
  if (walls.size() == kMostWalls)
    throw InputError("more than " + ToString(kMostWalls) +
                     " planar faces bound one piece of an element; refine the mesh");
  Polytope rest{.dimension = dimension, .walls = walls};
  rest.walls.push_back(WithUnitSlope(plane));
  for (Vertex vertex : vertices) {
    const double value = plane(vertex.point);
    vertex.walls[walls.size()] = value >= -noise;
    if (value <= noise) rest.vertices.push_back(vertex);
  }
  ForEachEdge([&](const Vertex& a, const Vertex& b) {
    const double at_a = plane(a.point);
    const double at_b = plane(b.point);
    if (std::min(at_a, at_b) >= -noise || std::max(at_a, at_b) <= noise) return;
    rest.vertices.push_back({.point = a.point + (at_a / (at_a - at_b)) * (b.point - a.point),
                             .walls = (a.walls & b.walls).set(walls.size())});
  });
  rest.DropIdleWalls();
  return rest;
}

std::pair<Polytope, Affine> Polytope::Facet(size_t wall) const {
  Affine embedding{.origin = -walls[wall].offset * walls[wall].slope,
                   .axes = AxesAround(walls[wall].slope, dimension)};
  for (int j = dimension - 1; j < 3; j++) embedding.axes.Col(j) = 0.0;
  Polytope facet{.dimension = dimension - 1};
  for (const Plane& other : walls) facet.walls.push_back(WithUnitSlope(other.After(embedding)));
  for (Vertex vertex : vertices)
    if (vertex.walls[wall])
      facet.vertices.push_back(
          {.point = Trans(embedding.axes) * vertex.point, .walls = vertex.walls.reset(wall)});
  facet.DropIdleWalls();
  return {facet, embedding};
}

Polytope Polytope::In(const Affine& map) const {
  Polytope result = *this;
  const Affine inverse = map.Inverse();
  for (Plane& wall : result.walls) wall = WithUnitSlope(wall.After(map));
  for (Vertex& vertex : result.vertices) vertex.point = inverse(vertex.point);
  return result;
}

void Polytope::DropIdleWalls() {
  size_t kept = 0;
  for (const size_t wall : Range(walls.size())) {
    const auto touching =
        std::ranges::count_if(vertices, [&](const Vertex& vertex) { return vertex.walls[wall]; });
    if (touching < std::max(dimension, 1)) continue;
    for (Vertex& vertex : vertices) vertex.walls[kept] = vertex.walls[wall];
    walls[kept++] = walls[wall];
  }
  for (const size_t wall : Range(kept, walls.size()))
    for (Vertex& vertex : vertices) vertex.walls.reset(wall);
  walls.resize(kept);
}

}  // namespace ngscut
