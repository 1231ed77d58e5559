#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// How many times larger a coefficient is in the material that a stranded element is tied to; at
/// least one, and one on all other elements.
///
/// The tie gives such an element the other material's flux, which Nitsche's penalty must outweigh.
shared_ptr<CoefficientFunction> BorderContrast(shared_ptr<const CutMesh> geometry, Part part,
                                               shared_ptr<CoefficientFunction> coefficient);

}  // namespace ngscut
