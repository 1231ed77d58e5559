// Functions that are sums of another one's values at nearby points of the same element.
//
// That element's polynomials are used even where a point lies a little outside it. So the result is
// smooth within each element, and can be had of trial and test functions too.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// The derivative of a leaf of an expression along an axis, by central differences.
Function SlopeOf(const Function& leaf, int axis, const shared_ptr<const CutMesh>& geometry);

/// `rate`, in a form that NGSolve's Diff by a GridFunction takes as its direction. The derivatives
/// of that GridFunction count as constants, or else Diff throws if it meets one.
Function RateOf(const Function& variable, const Function& rate, bool ignores_derivatives,
                const shared_ptr<const CutMesh>& geometry);

/// A function of the undeformed mesh, or one of its test functions, at the points of the deformed
/// one. It has values for as long as `levelset`, if not null, is one of the geometry's.
Function Unbent(const Function& function, const shared_ptr<const CutMesh>& geometry,
                const Function& levelset);

bool IsStencil(const CoefficientFunction& node);

}  // namespace ngscut
