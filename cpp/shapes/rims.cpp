#include "shapes/rims.hpp"

#include "arrangement/creases.hpp"
#include "arrangement/probing.hpp"

namespace ngscut {
namespace {

/// The tangent planes of the leaves through a point of an edge, in reference coordinates.
class TangentPlanes {
 public:
  struct Sheet {
    int leaf;
    int face;
    /// Towards the leaf's positive side.
    Vec<3> normal;
  };

  TangentPlanes(const HardCell& element, const Vec<3>& at) : domain_(element.domain) {
    const Affine chart = ChartAt(element, at);
    const Vec<3> point = chart(at);
    const Block& block = BlockAt(element, point);
    signs_ = SignsAt(block, point, 0);
    AddPolyhedra(element, point, signs_);
    const auto add = [&](int leaf, int face, const Vec<3>& slope) {
      sheets.push_back({leaf, face, Unit(Trans(chart.axes) * slope)});
    };
    for (const Surface& surface : block.surfaces)
      if (const Vec<3> slope = surface.SlopeAt(point);
          std::abs(surface.At(point)) <=
          (kThroughEdge * L2Norm(slope)) + (arrangement::kCoincidence * surface.error))
        add(surface.leaf, 0, slope);
    for (const PolyhedralLeaf& leaf : element.polyhedra)
      if (const NearTriangle near = NearestTriangle(element, leaf, point);
          L2Norm(near.foot - point) <= kThroughEdge + (kBesideEdge * near.surface.error))
        add(leaf.leaf, near.face, near.surface.plane.slope);
  }

  /// The face on a sheet a little way along `way`, with its sign along the sheet's normal. The leaf
  /// `crossed` counts as lying on its other side.
  Selection::Answer FaceOn(const Sheet& sheet, const Vec<3>& way, int crossed = -1) const {
    Signs below = signs_;
    Flips flips;
    for (const Sheet& other : sheets) {
      const bool crosses = Crosses(sheet, other);
      below[other.leaf] = SideOf(InnerProduct(other.normal, crosses ? way : Vec<3>(-sheet.normal)));
      if (!crosses) flips.push_back(other.leaf);
    }
    if (crossed >= 0) below[crossed] = Opposite(below[crossed]);
    Selection::Answer answer = domain_.Face(below, flips);
    answer.face = sheet.face;
    return answer.leaf == sheet.leaf ? answer : Selection::Answer{};
  }

  /// The sheet at which that face ends; null if it goes on.
  const Sheet* WallOf(const Sheet& sheet, const Vec<3>& way) const {
    const int sign = FaceOn(sheet, way).sign;
    if (FaceOn(sheet, -way).sign == sign) return nullptr;
    const Sheet* wall = nullptr;
    for (const Sheet& other : sheets)
      if (Crosses(sheet, other) && (wall == nullptr || FaceOn(sheet, way, other.leaf).sign != sign))
        wall = &other;
    return wall;
  }

  std::vector<Sheet> sheets;

 private:
  static bool Crosses(const Sheet& a, const Sheet& b) {
    return L2Norm(Cross(a.normal, b.normal)) > kCrossingSine;
  }

  const Domain& domain_;
  Signs signs_;
};

}  // namespace

Rims RimRule(const HardCell& element, int degree, int moving_leaf,
             const std::function<bool(const Selection::Answer&)>& is_chosen) {
  if (element.straight != nullptr && element.domain.beyond)
    throw InputError(
        "geo.Diff cannot follow the faces between two parts next to triangles or polygons; take a "
        "difference quotient");
  const auto between_leaves = [](const auto& a, const auto& b) { return a.leaf != b.leaf; };
  Rims rims;
  for (const Node& node :
       (element.straight != nullptr ? CreaseRule : EdgeRule)(element, degree, between_leaves)) {
    const TangentPlanes planes(element, node.point);
    const Vec<3> along = Dim(element.type) == 2 ? Axis(2) : node.normal;
    for (const auto& sheet : planes.sheets)
      for (const double sign : {1, -1}) {
        const Vec<3> way = sign * Cross(along, sheet.normal);
        const Selection::Answer face = planes.FaceOn(sheet, way);
        if (face.sign == 0 || !is_chosen(face)) continue;
        const auto* wall = planes.WallOf(sheet, way);
        if (wall == nullptr || (sheet.leaf != moving_leaf && wall->leaf != moving_leaf)) continue;
        const bool flip = (InnerProduct(wall->normal, way) > 0) == (sheet.leaf == moving_leaf);
        rims.along.push_back(node);
        rims.faces.emplace_back(node).normal = face.sign * sheet.normal;
        rims.walls.emplace_back(node).normal = (flip ? -1 : 1) * wall->normal;
      }
  }
  return rims;
}

}  // namespace ngscut
