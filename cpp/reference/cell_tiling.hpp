// Covers a part of a reference cell with the images of unit simplices and unit boxes.
#pragma once

#include "reference/reference_cell.hpp"

namespace ngscut {

/// A piece of the unit cube whose sides are explicit graphs, cut out by a trilinear function f.
///
/// x runs between two numbers, y between two curves over x, and z between two surfaces over both.
/// As f is linear along every axis, each bound is the root of a linear function.
struct Column {
  /// `Bottom` and `Top` are the zero lines of f on the faces z = 0 and z = 1.
  enum class Curve : std::uint8_t { Zero, Bottom, Top, One };
  enum class Surface : std::uint8_t { Zero, Interface, One };

  double Y(Curve curve, double at_x) const;
  double Z(Surface surface, double at_x, double at_y) const;
  /// f on the face z = `face`.
  double OnFace(int face, double at_x, double at_y) const;
  /// The point with the given relative position between the bounds.
  Vec<3> operator()(const Vec<3>& share) const;

  /// f at the corner whose coordinate j is bit j of the index.
  std::array<double, 8> f{};
  std::array<double, 2> x{};
  std::array<Curve, 2> y{};
  std::array<Surface, 2> z{};
};

/// A smooth map from the unit box, or the unit simplex at the origin, into a reference cell.
struct Tile {
  Vec<3> operator()(const Vec<3>& point) const {
    if (!column) return origin + axes * point;
    return origin + axes * (*column)(planar ? Vec<3>(0.0, point(0), point(1)) : point);
  }

  bool is_box = false;
  Vec<3> origin = 0.0;
  Mat<3, 3> axes = 0.0;
  std::optional<Column> column;
  /// Whether the column stands for a piece of a square, and so does not depend on its x.
  bool planar = false;
};

using Tiles = std::vector<Tile>;

/// Appends tiles that cover one part of a cell: simplices for a simplex and boxes for a box.
///
/// Zero counts as positive. No tile is empty, but a side of a box may collapse. The tiles of the
/// interface lie on the zero level. Boxes are halved until their tiles are close to polynomials:
/// interpolation at degree k errs by less than about 18^-k, except within 2^-8 of a saddle.
void AppendTiles(const CellValues& values, Part part, Tiles& tiles);

}  // namespace ngscut
