#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

using Substitute = std::function<shared_ptr<CoefficientFunction>(CoefficientFunction&)>;

/// `function` with each node replaced for which `substitute` does not return null. Returns null if
/// there is such a node and NGSolve cannot take the expression apart, as after `Compile`.
shared_ptr<CoefficientFunction> Substituted(const shared_ptr<CoefficientFunction>& function,
                                            const Substitute& substitute);

/// `function` with each `Piecewise` of the geometry in it replaced by its branch on `side`, so that
/// it has that side's values on the interface too.
shared_ptr<CoefficientFunction> OneSided(const shared_ptr<CoefficientFunction>& function,
                                         const CutMesh& geometry, Part side);

/// `function` with the geometry's normal in place of `specialcf.normal`, as far as that can be
/// reached.
shared_ptr<CoefficientFunction> WithInterfaceNormal(const shared_ptr<CoefficientFunction>& function,
                                                    const shared_ptr<CutMesh>& geometry);

/// `function` with 1 in place of `specialcf.mesh_size`, as far as that can be reached.
shared_ptr<CoefficientFunction> WithoutMeshSize(const shared_ptr<CoefficientFunction>& function);

}  // namespace ngscut
