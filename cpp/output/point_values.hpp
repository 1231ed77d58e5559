// The values of fields at physical positions.
#pragma once

#include "output/site_values.hpp"

namespace ngscut {

/// Where a function has values, going by the CutFESpaces in it: a union of Neg, Pos and If. Throws
/// if it has a function of another geometry, or one without values.
Part SupportOf(CoefficientFunction& function, const CutMesh& geometry);

struct PointQuery {
  SidedField functions;
  /// Neg, Pos, If, or both sides. Positions elsewhere get NaN.
  Part part;
  /// How far the true interface may lie from the discrete one, in units of an element's size.
  double margin;
  /// Decides the side within that margin; may be null.
  shared_ptr<CoefficientFunction> levelset;
};

/// Writes a row of `values` for each row of `positions`. A complex component takes two columns.
/// Collective; all ranks pass the same positions, and get the same values.
void EvaluateAt(const CutMesh& geometry, const PointQuery& query, FlatMatrix<> positions,
                FlatMatrix<> values, ThreadLoop& threads);

}  // namespace ngscut
