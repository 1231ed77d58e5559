#pragma once

#include "geometry/snapshot.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

/// For each cut element, the largest |level set| at sample points of its interface. With several
/// leaves, each is measured on its own faces. With `skip_hard`, hard elements get zero.
std::vector<double> InterfaceErrors(const Snapshot& snapshot, const Leaves& leaves,
                                    ThreadLoop& threads, bool skip_hard = false);

}  // namespace ngscut
