// Extends the certificate of the Jacobian from the nodes of a slab to all its times.
//
// A polynomial in time can overshoot between its nodes. But it stays in the convex hull of its
// Bernstein coefficients, so the proof for one element carries over to an element times the slab.
#pragma once

#include "geometry/snapshot.hpp"
#include "time/time_basis.hpp"

namespace ngscut {

/// Notes the bound in `quality`. With `damp`, it weakens the displacements of all nodes around the
/// elements that have no certificate. The nodes have mapped the same elements.
void LimitInTime(std::span<const shared_ptr<Snapshot>> nodes, const TimeBasis& basis, bool damp,
                 Quality& quality, ThreadLoop& threads);

}  // namespace ngscut
