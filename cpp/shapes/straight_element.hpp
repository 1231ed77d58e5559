#pragma once

#include "mesh/topology.hpp"
#include "polyhedra/straight_cell.hpp"

namespace ngscut {

/// An undeformed element with planes through the vertices of its facets.
StraightCell Straightened(const Topology& topology, int element, double tolerance);

/// A length by which the element may stick out of that; zero if it is no more than rounding.
double Bulge(const Topology& topology, int element, const StraightCell& straight);

}  // namespace ngscut
