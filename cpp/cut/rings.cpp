#include "cut/rings.hpp"

namespace ngscut {

// Topology's representatives would leave out rotations, which a periodic space follows too.
Rings::Rings(const Topology& topology) : topology_(topology) {
  const MeshAccess& mesh = topology.Mesh();
  for (const int id : Range(mesh.GetNPeriodicIdentifications()))
    for (const IVec<2> pair : mesh.GetPeriodicNodes(NT_VERTEX, id)) {
      std::set<int> all{pair[0], pair[1]};
      for (const int vertex : {pair[0], pair[1]}) all.merge(twins_[vertex]);
      for (const int vertex : all) twins_[vertex] = all;
    }
}

int Rings::Representative(int vertex) const {
  const auto found = twins_.find(vertex);
  return found != twins_.end() ? *found->second.begin() : vertex;
}

void Rings::AppendAround(int vertex, std::vector<int>& elements) const {
  const auto append = [&](int twin) {
    for (const int element : topology_.Mesh().GetVertexElements(twin)) elements.push_back(element);
  };
  if (const auto found = twins_.find(vertex); found != twins_.end())
    std::ranges::for_each(found->second, append);
  else
    append(vertex);
}

std::vector<int> Rings::Around(int vertex) const {
  std::vector<int> elements;
  elements.reserve(topology_.Mesh().GetVertexElements(vertex).Size());
  AppendAround(vertex, elements);
  SortWithoutRepeats(elements);
  return elements;
}

std::vector<int> Rings::Widened(const std::vector<int>& elements) const {
  std::vector<int> vertices;
  for (const int element : elements)
    for (const int vertex : topology_.Vertices(element)) vertices.push_back(vertex);
  SortWithoutRepeats(vertices);
  std::vector<int> wider;
  for (const int vertex : vertices) AppendAround(vertex, wider);
  SortWithoutRepeats(wider);
  return wider;
}

bool Rings::ReachOtherRanks(const std::vector<int>& elements) const {
  if (!topology_.GetCommunicator().HasSharedFacets()) return false;
  for (const int element : elements)
    for (const int facet : topology_.Mesh().GetElFacets(element))
      if (!topology_.IsOuter(facet) && topology_.Neighbour(element, facet) < 0) return true;
  return false;
}

}  // namespace ngscut
