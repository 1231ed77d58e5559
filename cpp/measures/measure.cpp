#include "measures/measure.hpp"

namespace ngscut {

void Measure::CheckSelection() const {
  if (!selection) return;
  const MeshAccess& mesh = *geometry->Mesh();
  const VorB kind = set == Set::Boundary ? boundary : VOL;
  const size_t size = SelectsFacets() ? mesh.GetNFacets() : mesh.GetNE(kind);
  const char* elements = kind == VOL ? "elements" : "boundary elements";
  CheckMarks("definedonelements", *selection, size, SelectsFacets() ? "facets" : elements);
}

bool Measure::CrossesRanks(bool with_neighbours) const {
  // The MeshAccess would copy its communicator, which is not safe among threads.
  return HasNeighbours() && (SelectsFacets() || with_neighbours) &&
         geometry->Mesh()->GetNetgenMeshX().GetCommunicator().Size() > 1 &&
         geometry->Current().topology->GetCommunicator().HasSharedFacets();
}

const Cut& Measure::Check() const {
  const Cut& cut = geometry->Current();
  geometry->CheckMeshDeformation();
  CheckSelection();
  if (within && within->version != geometry->Version())
    throw InputError(
        "these terms were restricted to pieces that geo.Update() has changed since; restrict them "
        "again");
  return cut;
}

}  // namespace ngscut
