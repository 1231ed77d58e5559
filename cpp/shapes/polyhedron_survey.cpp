#include "shapes/polyhedron_survey.hpp"

#include "mesh/background_cell.hpp"
#include "shapes/straight_element.hpp"

namespace ngscut {
namespace {

bool ComesNear(const Polyhedron& polyhedron, const OrientedBox& box) {
  bool found = false;
  polyhedron.Tree().Search(
      [&](const BoxTree::Node& node) { return !found && node.box.MayMeet(box); },
      [&](int) { found = true; });
  return found;
}

std::vector<int> TrianglesIn(const Topology& topology, int element, const StraightCell& cell,
                             const Polyhedron& polyhedron, const OrientedBox& around) {
  const double bulge = Bulge(topology, element, cell);
  const double margin = std::max(bulge, kNearEdge * cell.Tolerance());
  std::vector<int> triangles;
  polyhedron.Tree().Near(around, [&](int triangle) {
    if (!cell.ShardsOf(polyhedron, triangle, margin).empty()) triangles.push_back(triangle);
  });
  if (bulge > 0 && !triangles.empty())
    throw InputError(
        "a triangulated shape or a polygon needs elements with planar facets, but the one at " +
        CentreOf(topology, element) + " is curved or warped; use BackgroundMesh");
  return triangles;
}

}  // namespace

Sightings SurveyPolyhedron(const Leaves& leaves, int leaf, IntRange places, double tolerance,
                           double band) {
  const Topology& topology = leaves.GetTopology();
  const Polyhedron& polyhedron = *leaves.PolyhedronOf(leaf);
  const auto side_at = [&](const Vec<3>& point) {
    return polyhedron.Holds(point) ? Part::Neg : Part::Pos;
  };
  // Curved elements bulge out of their boxes.
  const double reach = topology.CurveOrder() > 1 ? 0.5 : 0;
  Sightings found;
  topology.Tree().Descend(places, [&](const ElementTree::Box& box, IntRange inside) {
    const int first = static_cast<int>(inside.First());
    const double margin = (reach * box.size) + (kNearEdge * tolerance);
    const std::array ends{box.low, box.high};
    if (!ComesNear(polyhedron, OrientedBox::Around(ends, margin + band))) {
      found.Append({.first = first, .where = side_at(GenericPoint(ends))});
      return false;
    }
    if (inside.Size() > 1) return true;
    const int element = topology.InSpace().elements[first];
    const StraightCell cell = Straightened(topology, element, tolerance);
    const OrientedBox around = OrientedBox::Around(ends, margin);
    if (auto triangles = TrianglesIn(topology, element, cell, polyhedron, around);
        !triangles.empty()) {
      found.Append({.first = first, .where = Part::If, .in_band = band > 0},
                   {.element = element,
                    .leaf = leaf,
                    .kind = Contact::Kind::Hard,
                    .triangles = std::move(triangles)});
      return false;
    }
    const Vec<3> point = cell.ToSpace()(GenericPoint(cell.Corners()));
    double radius = 0;
    for (const Vec<3>& corner : cell.Corners())
      radius = std::max(radius, L2Norm(cell.ToSpace()(corner) - point));
    found.Append({.first = first,
                  .where = side_at(point),
                  .in_band = band > 0 && polyhedron.Nearest(point, band + radius).second >= 0});
    return false;
  });
  return found;
}

}  // namespace ngscut
