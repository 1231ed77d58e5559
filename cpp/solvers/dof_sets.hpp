// The sets of elements and of unknowns that solvers and preconditioners work on.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The elements of the outer boundary that lie in one of `parts`, and in `regions` if given.
/// Throws if those regions have an element inside the mesh.
Marks OuterElements(const CutMesh& geometry, const BitArray* regions, Part parts);

/// The elements of the strip around the interface, and if asked all that share a patch with one.
Marks StripElements(const CutMesh& geometry, bool with_neighbours);

/// The vertices that have any, in their order in space, and for each the free unknowns on it and on
/// the edges, faces and cells at it.
struct DofPatches {
  std::vector<int> vertices;
  Table<int> dofs;
};
DofPatches VertexPatches(const FESpace& space, const BitArray& free, const MortonOrder& order);

/// The unknowns of the elements that a form's ghost penalties and facet terms couple.
Marks CoupledDofs(BilinearForm& form);

}  // namespace ngscut
