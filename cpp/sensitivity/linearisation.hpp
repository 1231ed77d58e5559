// Derivatives of expressions by the chain rule over their leaves, with a geometry held fixed.
//
// NGSolve's Diff by a coordinate takes GridFunctions for constants, and any Diff does so with real
// and imaginary parts. These functions miss neither.
#pragma once

#include "sensitivity/stencil.hpp"

namespace ngscut {

/// Along an axis. The interface's normal, the mesh size and the cut ratio count as constants.
Function DerivativeAlong(const Function& function, int axis,
                         const shared_ptr<const CutMesh>& geometry);

/// For a change of `geo.normal` and `specialcf.normal`.
Function DerivativeByNormal(const Function& function, const Function& change,
                            const CutMesh& geometry);

/// For a change of a Parameter or a GridFunction.
Function DerivativeBy(const Function& function, const Function& variable, const Function& direction,
                      const shared_ptr<const CutMesh>& geometry);

/// Derivatives repeat their subexpressions, which this evaluates once. It leaves an expression with
/// a real or imaginary part as it is, as NGSolve would take the complex numbers in it for real.
Function Compiled(const Function& function);

/// NGSolve's derivative for a motion of the mesh along `field`, with the interface's normal and
/// area.
Function ShapeDerivativeOnInterface(const Function& function, const Function& field,
                                    const shared_ptr<const CutMesh>& geometry);

}  // namespace ngscut
