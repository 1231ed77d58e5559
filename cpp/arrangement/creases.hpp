// The edges of a hard element that polyhedra pass through.
//
// Each side of a planar piece of a face is a candidate, and the faces around it tell whether it is
// an edge. Each of those carries an equal share of its weight, in the element that has the face a
// little way off the edge. So an edge counts once even if it lies on a facet, or all but does.
#pragma once

#include "arrangement/edges.hpp"

namespace ngscut {

/// As EdgeRule, for an element with a StraightCell.
Nodes CreaseRule(const HardCell& element, int degree, const EdgeFilter& wanted);

}  // namespace ngscut
