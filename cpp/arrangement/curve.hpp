#pragma once

#include "arrangement/surface.hpp"

namespace ngscut {

/// The curve in which two surfaces cross, within a cell and a little around it.
class Curve {
 public:
  /// A stretch that is a graph over its chord. In 2D it is a point, with no chord.
  struct Arc {
    Vec<3> start;
    Vec<3> chord = 0.0;
  };

  Curve(const Surface& first, const Surface& second, const Polytope& cell);

  std::span<const Arc> Arcs() const { return arcs_; }
  /// The point over a share of the chord, and its derivative by that share.
  std::pair<Vec<3>, Vec<3>> At(const Arc& arc, double share) const;
  /// The cross product of the unit normals.
  Vec<3> Tangent(const Vec<3>& point) const;
  /// How far from the curve a point may truly lie.
  double Uncertainty(const Vec<3>& point) const;

 private:
  /// Newton's method, across `direction`, or by the shortest steps if that is zero.
  std::optional<Vec<3>> Correct(Vec<3> point, const Vec<3>& direction) const;
  bool IsTraced(const Vec<3>& point) const;
  void Trace(const Vec<3>& seed);

  const Surface& first_;
  const Surface& second_;
  const Polytope& cell_;
  double step_;
  std::vector<Arc> arcs_;
};

/// Below this sine between their normals, two surfaces may be touching, given their errors.
double TouchingSine(const Surface& a, const Surface& b);

}  // namespace ngscut
