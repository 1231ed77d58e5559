// The values of fields at scattered points of the deformed elements.
#pragma once

#include "cut/cut_mesh.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// A field on Neg and on Pos, of one shape and kind. The interface takes the first.
using SidedField = std::array<shared_ptr<CoefficientFunction>, 2>;

/// Where a field is evaluated; nowhere if `element` is negative.
struct Site {
  int element = -1;
  Part part = Part::Neg;
  /// Reference coordinates, which may lie a little outside the cell.
  Vec<3> point;
};

/// A complex component takes two.
inline size_t ColumnsOf(const SidedField& field) {
  return field[0]->Dimension() * size_t{field[0]->IsComplex() ? 2U : 1U};
}

/// Throws unless the field has values at sites. `name` goes into the message.
void CheckAtSites(const std::string& name, const SidedField& field, const CutMesh& geometry);

/// Writes a row of `values` for each site; NaN for one that is nowhere.
void EvaluateSites(const CutMesh& geometry, const SidedField& field, std::span<const Site> sites,
                   FlatMatrix<> values, ThreadLoop& threads);

}  // namespace ngscut
