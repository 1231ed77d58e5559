#pragma once

#include "cut/cut_mesh.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// Interpolates the signed distance from the curved interface in a scalar H1 space of the
/// undeformed mesh; with the full order as far as NormalCoordinates says for `width`.
/// If `levelset` is not null, it is the geometry's, and the result keeps its zero level.
void InterpolateDistance(const CutMesh& geometry, const CoefficientFunction* levelset,
                         const FESpace& space, double width, FlatMatrix<> coefficients,
                         ThreadLoop& threads);

}  // namespace ngscut
