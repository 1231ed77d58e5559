#pragma once

#include "reference/reference_cell.hpp"

namespace ngscut {

/// A simplex inside a reference simplex.
struct SubSimplex {
  std::array<Vec<3>, 4> vertices;
  /// Its measure divided by that of the reference simplex of its own dimension.
  double size;
};

/// No part of a tetrahedron needs more than three simplices.
using SubSimplices = ArrayMem<SubSimplex, 3>;

/// Tessellates one part of a reference segment, triangle or tetrahedron that is cut along the
/// zero level of a linear function.
///
/// Zero counts as positive, so a facet on the zero level belongs to the element on its negative
/// side. Every simplex has a positive size, and the sizes of both sides sum to one. Sizes are
/// products of edge ratios, so even the thinnest sliver has full relative accuracy.
SubSimplices SplitSimplex(const CellValues& values, Part part);

}  // namespace ngscut
