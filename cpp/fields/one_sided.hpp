#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// `function` with each `Piecewise` of the geometry in it replaced by its branch on `side`, so that
/// it has that side's values on the interface too.
shared_ptr<CoefficientFunction> OneSided(const shared_ptr<CoefficientFunction>& function,
                                         const CutMesh& geometry, Part side);

}  // namespace ngscut
