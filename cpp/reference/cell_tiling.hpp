// Covers a part of a reference cell with the images of unit simplices and unit boxes.
#pragma once

#include "reference/reference_cell.hpp"

namespace ngscut {

/// A smooth map from the unit box, or the unit simplex at the origin, into a reference cell.
struct Tile {
  Vec<3> operator()(const Vec<3>& point) const {
    return origin + axes * (map ? map(point) : point);
  }

  bool is_box = false;
  Vec<3> origin = 0.0;
  Mat<3, 3> axes = 0.0;
  /// Comes before the affine map, if given.
  std::function<Vec<3>(const Vec<3>&)> map;
};

using Tiles = std::vector<Tile>;

/// Appends tiles that cover one part of a cell: simplices for a simplex and boxes for a box.
///
/// Zero counts as positive. No tile is empty, but a side of a box may collapse. The tiles of the
/// interface lie on the zero level. Boxes are halved until their tiles are close to polynomials:
/// interpolation at degree k errs by less than about 18^-k, except within 2^-8 of a saddle.
void AppendTiles(const CellValues& values, Part part, Tiles& tiles);

}  // namespace ngscut
