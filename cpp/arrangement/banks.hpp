#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// Whether two opposite faces part two pieces of `side`. `to_physical` maps covectors.
bool HasGap(const HardCell& element, Part side, const Mat<3, 3>& to_physical);

}  // namespace ngscut
