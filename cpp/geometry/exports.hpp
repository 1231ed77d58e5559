// A snapshot as NGSolve's GridFunctions.
#pragma once

#include "geometry/snapshot.hpp"

namespace ngscut {

/// A function in H1 that follows no update by itself.
shared_ptr<GridFunction> MakeMeshFunction(const shared_ptr<MeshAccess>& mesh, int order,
                                          int components, const std::string& name);

/// `function` has the snapshot's order, and a component for each axis.
void ExportDisplacement(const Snapshot& snapshot, GridFunction& function);

}  // namespace ngscut
