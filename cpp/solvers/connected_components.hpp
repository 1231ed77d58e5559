#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// A vertex in a connected component of the domain that has no `constrained` element; nothing if
/// each component has one. The domain is the negative side, or else the whole mesh.
///
/// The components are those of the domain itself: two drops stay apart although their active
/// elements touch. Only within one element everything negative counts as connected.
std::optional<int> FindFloatingComponent(const CutMesh& geometry, bool negative_only,
                                         std::span<const bool> constrained);

}  // namespace ngscut
