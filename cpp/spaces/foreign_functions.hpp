#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// `expression`, with each function of another geometry's CutFESpace in it read at the physical
/// point and time. Such a function lives on a mesh that is deformed in another way, if not on
/// another mesh.
shared_ptr<CoefficientFunction> WithForeignFunctionsPlaced(
    const shared_ptr<CoefficientFunction>& expression, const CutMesh& geometry);

}  // namespace ngscut
