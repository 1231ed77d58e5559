// Carries finite element functions from one displacement of a mesh to another.
//
// Two displacements differ by O(h^2), so each element looks only at its own polynomial, extended a
// little beyond the element. The change of the function is projected element by element and
// averaged. That costs O(h^(k+1)), and nothing where the displacements agree. Where the mesh is
// too coarse for that extension, the values come from the neighbours.
#pragma once

#include "cut/cut_mesh.hpp"
#include "mesh/inverse_map.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// Throws unless `space` is made of H1, L2 and number spaces whose values need no transformation.
void CheckTransferable(const FESpace& space);

/// Changes the `unknowns` of a function on the mesh of `from` into those of the same function of
/// the physical position on the mesh of `to`. Only the function on the elements in `known` counts.
///
/// The function stays exactly as it is on elements that neither deforms, and where it vanishes on
/// a Dirichlet boundary. After an exception, `unknowns` may be partly changed. Collective.
void Transfer(const CutMesh& from, const CutMesh& to, const FESpace& space, const BitArray& known,
              FlatMatrix<> unknowns, ThreadLoop& threads);

/// Continues the polynomials of a function from the elements in `known` to those in `wanted` that
/// it can reach across facets, and adds these to `known`.
void Extend(const CutMesh& geometry, const FESpace& space, const BitArray& wanted, BitArray& known,
            FlatMatrix<> unknowns, LocalHeap& heap);

}  // namespace ngscut
