// The order in which NGSolve visits the elements of a space.
//
// NGSolve takes one colour at a time, a set of elements without common unknowns. Its own colours
// each spread over the whole mesh, so that assembly loads every matrix row dozens of times. We
// split the background space's colours by compact blocks of elements, which stay in the cache.
// That is also much cheaper than finding new colours.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// A colouring of the volume elements for which `keep` holds, valid for any subspace of `space`.
/// `order` lists all elements, neighbours close to each other.
Table<int> ColourInBlocks(const FESpace& space, FlatArray<int> order,
                          const std::function<bool(int)>& keep);

}  // namespace ngscut
