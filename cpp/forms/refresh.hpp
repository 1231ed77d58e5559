// What an update of the geometry does to the matrix of a form.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// Puts the couplings of `geometry` on the facets where they are now. If those or the spaces have
/// changed, the next assembly builds a new matrix graph.
void RefreshForm(const shared_ptr<BilinearForm>& form, const CutMesh& geometry, bool has_spaces,
                 bool spaces_changed);

/// To be called before an assembly. After an update, a matrix that others hold keeps its values,
/// even if the graph has not changed; the form then gets a new one.
void SpareHeldMatrix(BilinearForm& form);

}  // namespace ngscut
