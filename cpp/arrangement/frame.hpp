// The directions in which a cell is swept.
#pragma once

#include "arrangement/surface.hpp"

namespace ngscut {

/// Axes x, y and z of determinant ±1 for a polygon or polyhedron, such that each surface is a graph
/// with the height z. In a polygon x is the normal.
///
/// The height follows an edge if it can, as walls along it cause no breaks. It is absent unless
/// each surface would turn vertical only `clearance` times the cell's size away.
std::optional<Affine> ChooseFrame(const Polytope& cell, const Surfaces& surfaces, double clearance);

/// Two surfaces, of which the second may be a wall, and points near the curve in which they meet.
struct Meeting {
  const Surface* first;
  Surface second;
  std::vector<Vec<3>> points;
  /// The curve's direction, if it passed through each of these.
  std::vector<Vec<3>> tangents;

  /// Whether the curve may turn back, or nearly, along the coordinate with this gradient.
  bool MayTurn(const Vec<3>& gradient) const;
};

/// The pairs that may meet in a polyhedron.
std::vector<Meeting> FindMeetings(const Polytope& cell, const Surfaces& surfaces);

}  // namespace ngscut
