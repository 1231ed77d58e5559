#pragma once

#include "mapping/cut_mesh.hpp"

namespace ngscut {

/// A vertex in a connected piece of the domain that has none of the `anchors`, which are elements;
/// nothing if each piece has one. The domain is the negative side, or else the whole mesh.
///
/// The pieces are those of the domain itself: two drops stay apart although their active elements
/// touch. Only within one element everything negative counts as connected.
std::optional<int> FindIsland(const CutMesh& geometry, bool negative_only,
                              std::span<const bool> anchors);

}  // namespace ngscut
