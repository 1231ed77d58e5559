#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// Whether a quadrilateral or a hexahedron has corners in a side that no edges within that side
/// join, neither its own nor those of the elements around it. A slit across its diagonal does that.
///
/// The interpolant at the vertices may join such corners all the same. But the vertices cannot tell
/// a neck from a slit, so that counts for nothing.
bool HasCornersApart(const Cut& cut, int element, Part part);

}  // namespace ngscut
