// Polynomials for the leaves in a hard element.
//
// They interpolate a leaf at the images of reference points, so the element may be deformed in any
// way. On edges and faces that it shares with mapped elements they interpolate the leaf's vertex
// values instead, as those elements do; so the interface has no cracks. The element is halved into
// blocks until each leaf either misses a block, or is accurate there and turns little.
#pragma once

#include "shapes/layout.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

struct FitTask {
  int element;
  std::vector<int> leaves;
  /// Its edges and faces that mapped elements have too, with a bit for each.
  unsigned linear_edges = 0;
  unsigned linear_faces = 0;
  std::vector<PolyhedralLeaf> polyhedra;
};

/// Each of the task's leaves has a fit on each block, even if it misses all. That of a
/// polyhedron is empty.
template <int D>
HardElement FitLeaves(const FitTask& task, const Leaves& leaves, const CellTransformation<D>& map,
                      const MeshScale& scale, int order, LocalHeap& heap);

}  // namespace ngscut
