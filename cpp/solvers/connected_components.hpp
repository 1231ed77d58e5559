#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The connected components of a side, or of both together.
///
/// They are those of the domain itself: two drops stay apart although their active elements touch.
/// Only within one element all of the side counts as connected.
struct Components {
  /// Collective. `periodic` joins them across periodic boundaries.
  Components(const CutMesh& geometry, Part sides, bool periodic);

  /// By element, the number of its component on this rank; -1 outside the domain.
  std::vector<int> of_element;
  /// By component. Those that join on other ranks have the same name.
  std::vector<double> names;
  /// By component, a vertex in it; -1 if it has no volume.
  std::vector<int> vertices;
};

}  // namespace ngscut
