#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The geometries that select the unknowns of a space.
std::vector<const CutMesh*> GeometriesOf(const FESpace& space);

/// Makes the GridFunctions of an expression follow their geometries, whatever holds them.
///
/// One without `autoupdate` is on none of NGSolve's lists, so earlier updates may have missed it
/// unless Python `holds` it. Then this throws.
void EnrolFunctions(CoefficientFunction& expression,
                    const std::function<bool(const GridFunction&)>& holds);

}  // namespace ngscut
