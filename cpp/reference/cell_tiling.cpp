#include "reference/cell_tiling.hpp"

#include "reference/simplex_split.hpp"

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

namespace {

using Curve = Column::Curve;
using Surface = Column::Surface;

double Between(double from, double to, double share) { return ((1 - share) * from) + (share * to); }
bool Crosses(double from, double to) { return (from < 0) != (to < 0); }
double Root(double from, double to) {
  return from == to ? 0.5 : std::clamp(from / (from - to), 0.0, 1.0);
}

/// A box inside the reference cell, with the values at its corners as `Column` numbers them.
/// A square is a box that has no extent along its first axis.
struct Box {
  Part Where() const { return PartOfRange(std::ranges::min(f), std::ranges::max(f)); }

  bool IsCutOnFace(int face) const {
    const auto corners = std::span(f).subspan(size_t{4} * face, 4);
    return Crosses(std::ranges::min(corners), std::ranges::max(corners));
  }

  bool VanishesOn(int axis, int side) const {
    for (int i = 0; i < 8; i++)
      if (((i >> axis) & 1) == side && f[i] != 0) return false;
    return true;
  }

  double Slope(int axis, int corner) const {
    return f[corner | (1 << axis)] - f[corner & ~(1 << axis)];
  }

  /// The least steepness along `axis` at some corners; zero if the slopes differ too much.
  double Steepness(int axis, IntRange corners = {0, 8}) const {
    double lowest = kInfinity;
    double highest = -kInfinity;
    for (const size_t corner : corners) {
      lowest = std::min(lowest, Slope(axis, static_cast<int>(corner)));
      highest = std::max(highest, Slope(axis, static_cast<int>(corner)));
    }
    const double least = std::max(lowest, -highest);
    return highest - lowest <= kSlopeVariation * least ? least : 0;
  }

  /// The least steepness along y on those of the bottom and top faces that are cut.
  double FaceSteepness() const {
    double least = std::numeric_limits<double>::max();
    for (const int face : {0, 1})
      if (IsCutOnFace(face))
        least = std::min(least, Steepness(1, {size_t{4} * face, size_t{4} * (face + 1)}));
    return least;
  }

  /// How much the slopes along the other axes change along `axis`.
  double Twist(int axis) const {
    double twist = 0;
    for (int corner = 0; corner < 8; corner++)
      for (const int other : {(axis + 1) % 3, (axis + 2) % 3})
        twist = std::max(twist, std::abs(Slope(axis, corner) - Slope(axis, corner ^ (1 << other))));
    return twist;
  }

  /// The same box with its axis order[j] as axis j.
  Box Turned(const std::array<int, 3>& order) const {
    Box turned = *this;
    for (int j = 0; j < 3; j++) turned.axes.Col(j) = axes.Col(order[j]);
    for (int i = 0; i < 8; i++)
      turned.f[i] =
          f[((i & 1) << order[0]) | (((i >> 1) & 1) << order[1]) | ((i >> 2) << order[2])];
    return turned;
  }

  Box Half(int axis, int side) const {
    Box half = *this;
    half.axes.Col(axis) *= 0.5;
    if (side == 1) half.origin += half.axes.Col(axis);
    for (int i = 0; i < 8; i++)
      if (((i >> axis) & 1) != side) half.f[i] = Between(f[i], f[i ^ (1 << axis)], 0.5);
    return half;
  }

  std::array<double, 8> f{};
  Vec<3> origin = 0.0;
  Mat<3, 3> axes = 0.0;
};

class BoxTiler {
 public:
  BoxTiler(bool planar, Part part, Tiles& tiles) : planar_(planar), part_(part), tiles_(tiles) {}

  void Cover(const Box& box, int halvings) {
    if (const Part where = box.Where(); where != Part::If) {
      if (where == part_) AppendWhole(box);
      return;
    }
    for (const int axis : {0, 1, 2})
      for (const int side : {0, 1})
        if (box.VanishesOn(axis, side)) return CoverFactors(box, axis, side, halvings);
    const Box upright = Upright(box);
    const bool has_height = upright.Steepness(2) > 0;
    if ((has_height && upright.FaceSteepness() > 0) || halvings == kMostHalvings)
      return AppendColumns(upright);
    const int axis = AxisToHalve(upright, has_height ? 2 : 3);
    for (const int side : {0, 1}) Cover(upright.Half(axis, side), halvings + 1);
  }

 private:
  /// If f vanishes on a face, it is the distance from that face times its values on the opposite
  /// one. Tiling for each factor avoids the saddles where their zero levels meet.
  void CoverFactors(Box box, int axis, int side, int halvings) {
    for (int i = 0; i < 8; i++)
      if (((i >> axis) & 1) == side) box.f[i] = box.f[i ^ (1 << axis)];
    Cover(box, halvings);
    if (part_ != Part::If) return;
    if (side == 1) box.origin += box.axes.Col(axis);
    box.axes.Col(axis) = 0.0;
    if (!planar_)
      return BoxTiler(true, Part::Neg, tiles_)
          .Cover(box.Turned({axis, (axis + 1) % 3, (axis + 2) % 3}), halvings);
    const Box edge = box.Turned({3 - axis, axis, 0});
    const double from = edge.f[0] < 0 ? 0 : Root(edge.f[0], edge.f[1]);
    const double to = edge.f[1] < 0 ? 1 : Root(edge.f[0], edge.f[1]);
    tiles_.push_back({.is_box = true,
                      .origin = edge.origin + from * edge.axes.Col(0),
                      .axes = (to - from) * edge.axes});
  }

  /// Turns the box so that f is steepest along z, and then along y.
  Box Upright(const Box& box) const {
    const auto merit = [](const Box& b) { return std::pair(b.Steepness(2), b.FaceSteepness()); };
    Box best = box;
    std::array order{0, 1, 2};
    while (std::next_permutation(order.begin() + (planar_ ? 1 : 0), order.end()))
      if (const Box turned = box.Turned(order); merit(turned) > merit(best)) best = turned;
    return best;
  }

  /// The longest of the first `count` axes, leaving out those along which slopes hardly change.
  static int AxisToHalve(const Box& box, int count) {
    const double largest = std::max({box.Twist(0), box.Twist(1), box.Twist(2)});
    const auto merit = [&](int axis) {
      return std::pair(box.Twist(axis) > largest / 8, L2Norm(box.axes.Col(axis)));
    };
    int best = 0;
    for (int axis = 1; axis < count; axis++)
      if (merit(axis) > merit(best)) best = axis;
    return best;
  }

  void AppendWhole(const Box& box) {
    tiles_.push_back({.is_box = true,
                      .origin = box.origin,
                      .axes = planar_ ? box.Turned({1, 2, 0}).axes : box.axes});
  }

  /// The pattern of signs changes only where f vanishes on an edge along x.
  void AppendColumns(const Box& box) {
    ArrayMem<double, 6> breaks{0.0, 1.0};
    for (int i = 0; i < 8; i += 2)
      if (Crosses(box.f[i], box.f[i + 1])) breaks.Append(Root(box.f[i], box.f[i + 1]));
    BubbleSort(breaks);
    for (size_t i = 0; i + 1 < breaks.Size(); i++)
      if (breaks[i] < breaks[i + 1]) AppendSlab(box, {.f = box.f, .x = {breaks[i], breaks[i + 1]}});
  }

  void AppendSlab(const Box& box, Column column) {
    const double x = Between(column.x[0], column.x[1], 0.5);
    ArrayMem<Curve, 4> curves{Curve::Zero};
    for (const int face : {0, 1})
      if (Crosses(column.OnFace(face, x, 0), column.OnFace(face, x, 1)))
        curves.Append(face == 0 ? Curve::Bottom : Curve::Top);
    if (curves.Size() == 3 && column.Y(curves[1], x) > column.Y(curves[2], x))
      std::swap(curves[1], curves[2]);
    curves.Append(Curve::One);
    for (size_t i = 0; i + 1 < curves.Size(); i++) {
      column.y = {curves[i], curves[i + 1]};
      const double from = column.Y(curves[i], x);
      const double to = column.Y(curves[i + 1], x);
      if (from < to && FindHeights(column, x, Between(from, to, 0.5)))
        tiles_.push_back({.is_box = true,
                          .origin = box.origin,
                          .axes = box.axes,
                          .map = [column, planar = planar_](const Vec<3>& point) {
                            return column(planar ? Vec<3>(0.0, point(0), point(1)) : point);
                          }});
    }
  }

  /// Sets the bounds of z from the signs above one point; returns whether the part is there.
  bool FindHeights(Column& column, double x, double y) const {
    const double bottom = column.OnFace(0, x, y);
    const double top = column.OnFace(1, x, y);
    const auto inside = [&](double value) { return PartOfRange(value, value) == part_; };
    column.z = {inside(bottom) ? Surface::Zero : Surface::Interface,
                inside(top) ? Surface::One : Surface::Interface};
    if (part_ == Part::If) return Crosses(bottom, top);
    return column.Z(column.z[0], x, y) < column.Z(column.z[1], x, y);
  }

  bool planar_;
  Part part_;
  Tiles& tiles_;
};

}  // namespace

double Column::OnFace(int face, double at_x, double at_y) const {
  const int i = 4 * face;
  return Between(Between(f[i], f[i + 1], at_x), Between(f[i + 2], f[i + 3], at_x), at_y);
}

double Column::Y(Curve curve, double at_x) const {
  if (curve == Curve::Zero || curve == Curve::One) return curve == Curve::One ? 1 : 0;
  const int face = curve == Curve::Top ? 1 : 0;
  return Root(OnFace(face, at_x, 0), OnFace(face, at_x, 1));
}

double Column::Z(Surface surface, double at_x, double at_y) const {
  if (surface != Surface::Interface) return surface == Surface::One ? 1 : 0;
  return Root(OnFace(0, at_x, at_y), OnFace(1, at_x, at_y));
}

Vec<3> Column::operator()(const Vec<3>& share) const {
  const double at_x = Between(x[0], x[1], share(0));
  const double at_y = Between(Y(y[0], at_x), Y(y[1], at_x), share(1));
  return {at_x, at_y, Between(Z(z[0], at_x, at_y), Z(z[1], at_x, at_y), share(2))};
}

void AppendTiles(const CellValues& values, Part part, Tiles& tiles) {
  const int dimension = Dim(values.type);
  if (IsBox(values.type)) {
    const int unused = 3 - dimension;
    const CellValues scaled = values.Normalized();
    Box box;
    for (int i = 0; i < 8; i++) box.f[i] = scaled.at[BoxCorner(i >> unused)];
    for (int j = 0; j < dimension; j++) box.axes(j, j + unused) = 1;
    return BoxTiler(dimension == 2, part, tiles).Cover(box, 0);
  }
  for (const SubSimplex& simplex : SplitSimplex(values, part)) {
    Tile& tile = tiles.emplace_back(Tile{.origin = simplex.vertices[0]});
    for (int j = 0; j < dimension - (part == Part::If ? 1 : 0); j++)
      tile.axes.Col(j) = simplex.vertices[j + 1] - simplex.vertices[0];
  }
}

}  // namespace ngscut
