// From fields on the interface or on the deformed mesh, to H1 functions on the undeformed one.
// `coefficients` has a row for each unknown of the scalar `space`, and the field's columns.
#pragma once

#include "output/site_values.hpp"

namespace ngscut {

/// The function that has the field's value at the closest point on the interface; with the full
/// order as far as NormalCoordinates says for `width`. `name` goes into errors.
void ExtendAlongNormals(const CutMesh& geometry, const std::string& name, const SidedField& field,
                        const FESpace& space, double width, FlatMatrix<> coefficients,
                        ThreadLoop& threads);

/// A velocity that is smooth across the interface, from one that is given on some `sides`.
///
/// The cut elements take the mean of the sides. Beyond a single side, it is continued linearly
/// along normals as far as the interface gets in the time `span`, and as a constant from there on.
void ContinueVelocity(const CutMesh& geometry, const SidedField& velocity, Part sides, double span,
                      const FESpace& space, FlatMatrix<> coefficients, ThreadLoop& threads);

}  // namespace ngscut
