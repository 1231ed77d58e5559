// Binary space partition: splits a convex cell until no cutter passes through a piece.
//
// The pieces fill the cell whatever the rounding does, and nothing is inferred from the tree. So a
// caller that asks each piece for its side can err only in pieces as thin as the noise.
#pragma once

#include "polyhedra/polygon.hpp"

namespace ngscut {

/// A piece of a surface that has one dimension less than the cell, and a plane that holds it.
struct Cutter {
  Polygon polygon;
  Plane plane;
};

using Cutters = std::vector<Cutter>;

/// The plane of one cutter, or else one that shares them out better.
Plane ChooseSplit(const Cutters& cutters, double noise);
/// Leaves those on the negative side, and returns those on the positive one.
Cutters ShareOut(Cutters& cutters, const Plane& plane, double noise);

/// Calls `visit(piece)` for each piece of a Hull or a Polygon.
template <class Cell, class Visit>
void Carve(Cell cell, Cutters cutters, double noise, const Visit& visit) {
  std::vector<std::pair<Cell, Cutters>> postponed;
  while (true) {
    while (!cell.IsEmpty() && !cutters.empty()) {
      const Plane plane = ChooseSplit(cutters, noise);
      Cutters beyond = ShareOut(cutters, plane, noise);
      if (Cell other = cell.Clipped(-plane, noise); !other.IsEmpty()) {
        postponed.emplace_back(std::move(other), std::move(beyond));
        cell = cell.Clipped(plane, noise);
      }
    }
    if (!cell.IsEmpty()) visit(cell);
    if (postponed.empty()) return;
    std::tie(cell, cutters) = std::move(postponed.back());
    postponed.pop_back();
  }
}

/// Collects the lines along which triangles meet a polygon or a segment in a plane.
class Imprint {
 public:
  /// `cell` must outlive it.
  Imprint(const Polygon& cell, const Plane& plane, double noise);

  /// Returns whether the triangle lies in the plane. Then its edges are the lines.
  bool Add(const Triangle& triangle);
  void Add(const Plane& other);

  size_t Lines() const { return cutters_.size(); }
  template <class Visit>
  void ForEachPiece(const Visit& visit) && {
    Carve(cell_, std::move(cutters_), noise_, visit);
  }

 private:
  void AddLine(const Vec<3>& from, const Vec<3>& to);

  const Polygon& cell_;
  Plane plane_;
  double noise_;
  /// Of a polygon; the line of a segment.
  ArrayMem<Plane, 8> sides_;
  Cutters cutters_;
};

}  // namespace ngscut
