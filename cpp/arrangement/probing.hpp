// Questions about a hard element that values at a few points answer. Where it has polyhedra, the
// points are in the local coordinates of its StraightCell.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// The map from an element's reference coordinates to those of its hard cell, at a point.
inline Affine ChartAt(const HardCell& cell, const Vec<3>& point) {
  return cell.straight != nullptr ? cell.straight->GetChart().At(point) : Affine();
}

const Block& BlockAt(const HardCell& element, const Vec<3>& point);

/// `If` for the leaves that vanish there, up to `errors` times their error.
Signs SignsAt(const Block& block, const Vec<3>& point, double errors);
void AddPolyhedra(const HardCell& element, const Vec<3>& point, Signs& signs);
Part SideAt(const HardCell& element, const Block& block, const Vec<3>& point, double errors = 0);

/// Whether vertices or centres of blocks lie clearly on both sides. If not, it may still be cut.
bool ShowsBothSides(const HardCell& element);

/// About the distance from the nearest face; negative inside, and only there.
double OffsetAt(const HardCell& element, const Vec<3>& point);

/// The plane of a polyhedron's triangle that is nearest to a point, the nearest point on that
/// triangle, and its face.
struct NearTriangle {
  Surface surface;
  Vec<3> foot;
  int face;
};
NearTriangle NearestTriangle(const HardCell& element, const PolyhedralLeaf& leaf,
                             const Vec<3>& point);

/// The surface of the face nearest to a point, and 1 or -1 to make its gradient point outwards.
/// Its slope is zero if the point's block has none.
std::pair<Surface, double> NearestFace(const HardCell& element, const Vec<3>& point);

}  // namespace ngscut
