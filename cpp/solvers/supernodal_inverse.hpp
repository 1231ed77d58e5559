// A direct solver for unsymmetric matrices with many unknowns at each node, such as those of a
// slab. UMFPACK spends most of its time on finding their dense blocks again.
#pragma once

namespace ngscut {

/// Teaches NGSolve `Inverse(inverse="supernodal")`.
void RegisterSupernodalInverse();

}  // namespace ngscut
