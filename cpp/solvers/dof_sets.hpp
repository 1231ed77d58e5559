// The sets of elements and of unknowns that solvers and preconditioners work on.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The elements of the outer boundary that lie in one of `parts`, and in `regions` if given.
/// Throws if those regions have an element inside the mesh.
Marks OuterElements(const CutMesh& geometry, const BitArray* regions, Part parts);

/// The elements of the strip around the interface, and if asked all that share a patch with one.
Marks StripElements(const CutMesh& geometry, bool with_neighbours);

/// For each vertex and side, the free unknowns on the vertex and on the edges, faces and cells at
/// it. Patches that have nothing but `solved` unknowns are left out.
shared_ptr<Table<int>> VertexPatches(const FESpace& space, const BitArray& free,
                                     const BitArray& solved);

/// The free unknowns on the vertices, which span the functions of degree one in an H1 space.
struct VertexDofs {
  VertexDofs(const FESpace& space, const BitArray& free);

  /// In ascending order.
  Array<DofId> dofs;
  /// The scalar field, a side or a vector component, that each of them belongs to.
  Array<int> fields;
};

}  // namespace ngscut
