// Keeps the zero level in place when a level set is replaced by its distance function.
//
// The interpolant of the distance misses the interface by O(h^(k+1)). Repeated, these errors add
// up, and those of the grid's own wavelength grow by a tenth each time. So the values at the nodes
// of the cut elements get the smallest correction with which the interpolant vanishes on the old
// zero level, in the sense of penalised least squares. It is as small as the error that it removes.
#pragma once

#include "cut/cut_mesh.hpp"
#include "evolution/nodal_interpolation.hpp"

namespace ngscut {

/// `distances` has the values at the nodes. The interpolation must list all cut elements.
void KeepZeroLevel(const CutMesh& geometry, const CoefficientFunction& levelset,
                   const NodalInterpolation& interpolation, FlatVector<> distances,
                   ThreadLoop& threads);

}  // namespace ngscut
