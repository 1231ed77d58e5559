#include "forms/measure.hpp"

namespace ngscut {

void Measure::CheckSelection() const {
  if (!selection) return;
  const MeshAccess& mesh = *geometry->Mesh();
  const bool boundary = set == Set::Boundary;
  const size_t size = SelectsFacets() ? mesh.GetNFacets() : mesh.GetNE(boundary ? BND : VOL);
  if (selection->Size() == size) return;
  const char* elements = boundary ? "boundary elements" : "elements";
  throw InputError("definedonelements must have one bit for each of the mesh's " + ToString(size) +
                   " " + (SelectsFacets() ? "facets" : elements) + ", got " +
                   ToString(selection->Size()));
}

const Cut& Measure::Check() const {
  const Cut& cut = geometry->Current();
  geometry->CheckMeshDeformation();
  CheckSelection();
  return cut;
}

}  // namespace ngscut
