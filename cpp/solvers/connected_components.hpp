#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The connected components of the negative side, or else of the whole mesh.
///
/// They are those of the domain itself: two drops stay apart although their active elements touch.
/// Only within one element everything negative counts as connected.
struct Components {
  /// Collective.
  Components(const CutMesh& geometry, bool negative_only);

  /// By element, the number of its component on this rank; -1 outside the domain.
  std::vector<int> of_element;
  /// By component. Those that join on other ranks have the same name.
  std::vector<double> names;
  /// By component, a vertex in it; -1 if it has no volume.
  std::vector<int> vertices;
};

}  // namespace ngscut
