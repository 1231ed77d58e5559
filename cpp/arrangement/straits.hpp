// Narrow gaps in a hard element that polyhedra pass through.
//
// Each connected sheet of the surface cuts the element in two. So if two sheets face each other
// across one side, they have two pieces of the other side behind them.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// As HasGap, for an element with a StraightCell.
bool HasStrait(const HardCell& element, Part side);

}  // namespace ngscut
