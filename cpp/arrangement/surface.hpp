#pragma once

#include "arrangement/polytope.hpp"
#include "polynomials/monomial.hpp"

namespace ngscut {

/// A value and a gradient, in each lane.
struct Sloped {
  Simd value;
  SimdVec<3> slope;
};

/// The level set of a leaf on a block: a plane, or a polynomial whose normal turns little. It is
/// scaled to a slope of about one, so its values are distances.
struct Surface {
  int leaf = -1;
  /// Smaller values cannot be told from zero.
  double error = 0;

  /// Null for a plane.
  Polynomial<1, 3> polynomial;
  /// To the polynomial's variables.
  Affine to_block;
  Plane plane;

  bool IsPlanar() const { return !polynomial; }

  Sloped operator()(const SimdVec<3>& point) const {
    if (IsPlanar())
      return {.value = plane.offset + Dot(Broadcast(plane.slope), point),
              .slope = Broadcast(plane.slope)};
    const Jet<1, 3> jet = InSpace(polynomial, to_block(point));
    return {.value = jet.value(0),
            .slope = TransposeTimes<3, 3>(to_block.axes, jet.gradient.Row(0))};
  }
  double At(const Vec<3>& point) const { return (*this)(Broadcast(point)).value[0]; }
  Vec<3> SlopeAt(const Vec<3>& point) const { return Lane((*this)(Broadcast(point)).slope, 0); }

  Surface After(const Affine& map) const {
    Surface result = *this;
    result.to_block = to_block.After(map);
    result.plane = plane.After(map);
    return result;
  }

  /// A polynomial on a cell of any dimension, as a function of three variables.
  static Jet<1, 3> InSpace(const Polynomial<1, 3>& polynomial, const SimdVec<3>& point);
};

using Surfaces = std::vector<Surface>;

/// Calls `visit(i, value, slope)` for each of some points.
template <class Visit>
void SampleSurface(const Surface& surface, std::span<const Vec<3>> points, const Visit& visit) {
  for (size_t first = 0; first < points.size(); first += kLanes) {
    const Sloped sample = surface(Gather(points, first));
    for (int lane = 0; lane < kLanes && first + lane < points.size(); lane++)
      visit(first + lane, sample.value[lane], Lane(sample.slope, lane));
  }
}

/// The least and the greatest value at some points.
std::pair<double, double> RangeOf(const Surface& surface, std::span<const Vec<3>> points);

/// Whether all of a cell lies on the zero level.
bool VanishesOn(const Surface& surface, const Polytope& cell);

/// The side on which a polygon lies, which the surface may touch; `If` if it cuts it. Unlike in a
/// block, the slope may vanish there.
Part SideOfPolygon(const Surface& surface, const Polytope& polygon);

/// Whether two curved surfaces have the same zero level in a cell.
bool Coincide(const Surface& a, const Surface& b, const Polytope& cell);

/// A point of the zero level near `point`.
Vec<3> ProjectOnto(const Surface& surface, Vec<3> point);

}  // namespace ngscut
