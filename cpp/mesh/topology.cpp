#include "mesh/topology.hpp"

#include <numeric>

namespace ngscut {
namespace {

void CheckSupported(ELEMENT_TYPE type) {
  if (type == ET_SEGM || type == ET_TRIG || type == ET_TET || IsBox(type)) return;
  const char* name = type == ET_PRISM ? "prism" : (type == ET_PYRAMID ? "pyramid" : "hexamid");
  throw InputError(std::string("mesh has ") + name +
                   " cells; ngscut supports triangles, quadrilaterals, tetrahedra and hexahedra");
}

/// Whether an identification moves all its vertices by the same vector.
bool IsTranslation(const MeshAccess& mesh, FlatArray<IVec<2>> pairs) {
  const auto offset = [&](IVec<2> pair) -> Vec<3> {
    return mesh.GetPoint<3>(pair[1]) - mesh.GetPoint<3>(pair[0]);
  };
  return std::all_of(pairs.Data(), pairs.Data() + pairs.Size(), [&](IVec<2> pair) {
    return L2Norm(offset(pair) - offset(pairs[0])) <= kTranslationError * L2Norm(offset(pairs[0]));
  });
}

int Root(FlatArray<int> parents, int node) {
  while (parents[node] != node) node = parents[node];
  return node;
}

}  // namespace

Topology::Topology(shared_ptr<MeshAccess> mesh, bool allow_lines)
    : mesh_(std::move(mesh)), timestamp_(mesh_->GetNetgenMeshX().GetTimeStamp()) {
  mesh_->UpdateBuffers();
  if (Dimension() < (allow_lines ? 1 : 2))
    throw InputError("mesh must have dimension 2 or 3, got dimension " + ToString(Dimension()));
  ranks_ = std::make_unique<Communicator>(*mesh_);
  if (ranks_->Sum(mesh_->GetNE()) == 0)
    throw InputError("mesh has no volume elements; surface meshes are not supported");
  ReadElements();
  FindFixedFacets();
  IdentifyPeriodicNodes();
  CheckJoined();
}

void Topology::ReadElements() {
  types_.SetSize(mesh_->GetNE());
  curve_order_ = std::max(1, mesh_->GetNetgenMeshX().GetCurveOrder());
  for (const Ngs_Element element : mesh_->Elements(VOL)) {
    CheckSupported(types_[element.Nr()] = element.GetType());
    if (!occurring_.Contains(element.GetType())) occurring_.Append(element.GetType());
    stride_ = std::max(stride_, static_cast<int>(element.Vertices().Size()));
    if (element.points.Size() > element.vertices.Size()) curve_order_ = std::max(curve_order_, 2);
  }
  corners_.SetSize(Elements() * stride_);
  facet_elements_.SetSize(mesh_->GetNFacets());
  facet_elements_ = IVec<2>(kNone);
  for (const Ngs_Element element : mesh_->Elements(VOL)) {
    const auto vertices = element.Vertices();
    for (size_t i = 0; i < stride_; i++)
      corners_[(element.Nr() * stride_) + i] = vertices[std::min(i, vertices.Size() - 1)];
    for (const int facet : element.Facets())
      facet_elements_[facet][facet_elements_[facet][0] < 0 ? 0 : 1] =
          static_cast<int>(element.Nr());
  }
}

void Topology::FindFixedFacets() {
  boundary_elements_.SetSize(facet_elements_.Size());
  boundary_elements_ = -1;
  for (const Ngs_Element element : mesh_->Elements(BND))
    boundary_elements_[element.Facets()[0]] = static_cast<int>(element.Nr());
  fixed_facets_.SetSize(facet_elements_.Size());
  fixed_facets_.Clear();
  const auto material = [&](int facet, int side) { return Material(facet_elements_[facet][side]); };
  ranks_->Share(
      StdNodeType(NT_FACET, Dimension()),
      [&](int facet, Message& message) {
        if (facet_elements_[facet][0] >= 0)
          message = {1.0 * material(facet, 0), 1.0 * BoundaryElement(facet)};
      },
      [&](int facet, const Messages& sides) {
        if (sides.size() < 2) return;
        facet_elements_[facet][1] = kOnAnotherRank;
        if (sides[0][0] != sides[1][0] || sides[0][1] >= 0 || sides[1][1] >= 0)
          fixed_facets_.SetBit(facet);
      });

  fixed_vertices_.SetSize(mesh_->GetNV());
  fixed_vertices_.Clear();
  const bool materials = mesh_->GetNDomains() > 1;
  Array<int> vertices;
  for (const int facet : Range(facet_elements_)) {
    const IVec<2> elements = facet_elements_[facet];
    if (elements[0] < 0) continue;
    if (IsOuter(facet) || BoundaryElement(facet) >= 0 ||
        (materials && elements[1] >= 0 && material(facet, 0) != material(facet, 1)))
      fixed_facets_.SetBit(facet);
    if (!IsFixed(facet)) continue;
    mesh_->GetFacetPNums(facet, vertices);
    for (const int vertex : vertices) fixed_vertices_.SetBit(vertex);
  }
  ranks_->ShareMarks(NT_VERTEX, fixed_vertices_);
}

void Topology::IdentifyPeriodicNodes() {
  for (const int id : Range(mesh_->GetNPeriodicIdentifications())) {
    RequireOneRank(*mesh_, "periodic identifications", "run on one rank");
    const auto& pairs = mesh_->GetPeriodicNodes(NT_VERTEX, id);
    if (!IsTranslation(*mesh_, pairs)) continue;
    if (pairs.Size() > 0)
      translations_.emplace_back(mesh_->GetPoint<3>(pairs[0][1]) - mesh_->GetPoint<3>(pairs[0][0]));
    for (const NODE_TYPE type : {NT_VERTEX, NT_EDGE, NT_FACE}) {
      Array<int>& parents = representatives_[type];
      if (parents.Size() == 0) {
        parents.SetSize(mesh_->GetNNodes(type));
        std::iota(parents.Data(), parents.Data() + parents.Size(), 0);
      }
      for (const IVec<2> pair : mesh_->GetPeriodicNodes(type, id))
        parents[Root(parents, pair[1])] = Root(parents, pair[0]);
    }
  }
  for (Array<int>& parents : representatives_)
    for (int& parent : parents) parent = Root(parents, parent);
}

bool Topology::IsPeriodicFacet(FacetSide side) const {
  const int facet = mesh_->GetElFacets(side.element)[side.local];
  const int twin = mesh_->GetPeriodicFacet(facet);
  const NODE_TYPE type = StdNodeType(NT_FACET, Dimension());
  return twin != facet && Representative(type, twin) == Representative(type, facet);
}

/// Netgen bisects each rank's elements alone, which leaves facets without a partner.
void Topology::CheckJoined() const {
  if (!ranks_->IsDistributed() || ranks_->Max(mesh_->GetNLevels()) == 1) return;
  size_t open = 0;
  for (const int facet : Range(facet_elements_))
    if (facet_elements_[facet][0] >= 0 && IsOuter(facet) && BoundaryElement(facet) < 0) open++;
  if (ranks_->Sum(open) > 0)
    throw InputError(
        "the mesh has come apart between MPI ranks, as mesh.Refine() leaves it; refine before "
        "distributing it, or uniformly with mesh.ngmesh.Refine()");
}

FacetSide Topology::SideOf(int element, int facet) const {
  if (element < 0) return {};
  return {.element = element, .local = static_cast<int>(mesh_->GetElFacets(element).Pos(facet))};
}

std::array<FacetSide, 2> Topology::Sides(int facet) const {
  const IVec<2> elements = facet_elements_[facet];
  if (IsOuter(facet) && elements[0] >= 0)
    if (const int twin = mesh_->GetPeriodicFacet(facet); twin > facet)
      return {SideOf(elements[0], facet), SideOf(facet_elements_[twin][0], twin)};
  return {SideOf(elements[0], facet), SideOf(elements[1], facet)};
}

int Topology::FacetOf(FacetSide side) const {
  const int facet = mesh_->GetElFacets(side.element)[side.local];
  return IsOuter(facet) ? std::min(facet, mesh_->GetPeriodicFacet(facet)) : facet;
}

FacetSide Topology::Across(FacetSide side) const {
  const auto [a, b] = Sides(FacetOf(side));
  return a.element == side.element && a.local == side.local ? b : a;
}

int Topology::Neighbour(int element, int facet) const {
  const IVec<2> elements = facet_elements_[facet];
  return elements[0] == element ? elements[1] : elements[0];
}

VertexNumbers Topology::MatchingVertices(const std::array<FacetSide, 2>& sides) const {
  const auto [own, other] = sides;
  const bool periodic =
      mesh_->GetElFacets(own.element)[own.local] != mesh_->GetElFacets(other.element)[other.local];
  const auto key = [&](int element, int local) {
    const int vertex = Vertices(element)[local];
    return periodic ? Representative(NT_VERTEX, vertex) : vertex;
  };
  const VertexNumbers candidates = FacetVertices(Type(other.element), other.local);
  VertexNumbers matches = FacetVertices(Type(own.element), own.local);
  for (int& match : matches) {
    const int wanted = key(own.element, match);
    const int* found = std::find_if(candidates.Data(), candidates.Data() + candidates.Size(),
                                    [&](int local) { return key(other.element, local) == wanted; });
    if (found == candidates.Data() + candidates.Size())
      throw InputError(
          "facet terms across a periodic boundary need an identification by translation");
    match = *found;
  }
  return matches;
}

FacetSide Topology::AdjacentCell(size_t boundary_element) const {
  const int facet = mesh_->GetElFacets(ElementId(BND, boundary_element))[0];
  return SideOf(facet_elements_[facet][0], facet);
}

int Topology::VolumeAt(ElementId element) const {
  if (element.IsVolume()) return static_cast<int>(element.Nr());
  if (element.IsBoundary()) return AdjacentCell(element.Nr()).element;
  const auto ends = mesh_->GetElVertices(element);
  for (const int volume : mesh_->GetVertexElements(ends[0]))
    if (Vertices(volume).Contains(ends[ends.Size() - 1])) return volume;
  return -1;
}

}  // namespace ngscut
