// Questions about a hard element that values at a few points answer.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// Whether vertices or centres of blocks lie clearly on both sides. If not, it may still be cut.
bool ShowsBothSides(const HardCell& element);

/// About the distance from the nearest face; negative inside, and only there.
double OffsetAt(const HardCell& element, const Vec<3>& point);

/// The surface of the face nearest to a point, and 1 or -1 to make its gradient point outwards.
/// The surface is null if the point's block has none.
std::pair<const Surface*, double> NearestFace(const HardCell& element, const Vec<3>& point);

/// Whether two opposite faces part two vertices that lie on `side`. `to_physical` maps covectors.
bool HasGap(const HardCell& element, Part side, const Mat<3, 3>& to_physical);

}  // namespace ngscut
