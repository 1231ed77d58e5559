// The rims at which faces grow or shrink when one leaf moves.
//
// A face ends at an edge, where it meets another leaf: its wall. The face's rim moves along it if
// either its own leaf or that wall moves, so each edge counts for up to two faces.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

/// The same nodes three times, with different vectors in place of their normals.
struct Rims {
  Nodes along;
  /// The outer normals of the faces.
  Nodes faces;
  /// The normals of the walls: away from the face if that is the moving leaf's, else towards it.
  Nodes walls;
};

Rims RimRule(const HardCell& element, int degree, int moving_leaf,
             const std::function<bool(const Selection::Answer&)>& is_chosen);

}  // namespace ngscut
