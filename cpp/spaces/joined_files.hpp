#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Loads a file of `GridFunction.Save` that lacks the copies which the function's space has at
/// narrow gaps, as those of the first release and of MPI runs do. The copies get the values of
/// their originals. Returns false, and does nothing, for any other file.
///
/// `by_nodes` is NGSolve's `parallel`.
bool LoadWithoutCopies(GridFunction& function, const std::string& path, bool by_nodes);

}  // namespace ngscut
