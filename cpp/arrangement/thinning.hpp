// Carathéodory's theorem as an algorithm: of a rule with positive weights, no more points than
// there are polynomials suffice to integrate those alike, again with positive weights. Clusters of
// points are eliminated half at a time, after C. Litterer and T. Lyons, "High order recombination
// and an application to cubature on Wiener space".
#pragma once

#include "arrangement/sweep.hpp"

namespace ngscut {

/// The work grows with the cube of the moments, and beyond this exceeds all that assembly saves.
constexpr size_t kMostMoments = 1000;

/// Some of the nodes, with new positive weights that give the same integrals for the monomials.
/// They are no more than the monomials that are independent on them, or than `most`, unless
/// rounding prevents that.
Nodes Thinned(Nodes nodes, std::span<const Exponents> monomials, size_t most);

}  // namespace ngscut
