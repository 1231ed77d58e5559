// The edges in which the faces of a combination meet: curves in 3D, and points in 2D.
//
// The curve of each pair of surfaces is traced and cut at the other surfaces and at the walls. The
// faces around each stretch then tell whether it is an edge. An edge on a facet belongs to the
// element that has the first of its faces, so that it counts once, where functions have values.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// Whether to take the edge between two faces.
using EdgeFilter = std::function<bool(const Selection::Answer&, const Selection::Answer&)>;

/// The nodes have their tangents in place of normals.
Nodes EdgeRule(const HardCell& element, int degree, const EdgeFilter& wanted);

}  // namespace ngscut
