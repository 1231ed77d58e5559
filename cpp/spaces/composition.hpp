// How NGSolve's products and wrappers are made of other spaces.
#pragma once

#include "base/common.hpp"

namespace ngscut {

class ActiveSpace;

/// The space inside one of NGSolve's wrappers, which keep tables of its numbering; else null.
shared_ptr<FESpace> Unwrap(const FESpace& space);

/// The spaces in a space that are neither products nor wrappers; one for each occurrence.
std::vector<const FESpace*> LeavesOf(const FESpace& space);
/// The ActiveSpaces among them.
std::vector<const ActiveSpace*> ActiveSpacesIn(const FESpace& space);
/// Whether one of those is aggregated.
bool IsAggregated(const FESpace& space);

/// The components to follow from a product down to one of its factors.
using FactorPath = std::vector<int>;

/// Where the unknowns of a factor stand among those that a product has on an element.
IntRange LocalRange(const FESpace& space, std::span<const int> path, ElementId element);

/// The unknowns that the Dirichlet conditions of a space, or of its components, fix on an element
/// of the boundary.
void DirichletDofsOn(const FESpace& space, ElementId element, Array<DofId>& dofs);

}  // namespace ngscut
