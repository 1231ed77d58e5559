#include "evolution/normal_coordinates.hpp"

namespace ngscut {
namespace {

std::vector<ClosestPoint> FeetOfVertices(const MeshAccess& mesh, const ClosestPoints& closest,
                                         ThreadLoop& threads) {
  std::vector<ClosestPoint> feet(mesh.GetNV());
  constexpr size_t kAtOnce = 256;
  threads.ForRanges("find closest points", feet.size(), kAtOnce, [&](IntRange range, LocalHeap&) {
    for (const size_t vertex : range) feet[vertex] = closest.Find(mesh.GetPoint<3>(vertex));
  });
  return feet;
}

std::vector<int> AccurateElements(const Cut& cut, std::span<const ClosestPoint> feet, double width) {
  const Topology& topology = *cut.topology;
  std::vector<int> elements;
  for (const int element : Range(static_cast<int>(topology.Elements())))
    if (cut.IsActive(element, Part::If)) elements.push_back(element);
  elements = WithLayers(topology, std::move(elements), kAccurateLayers);
  if (width == 0) return elements;
  std::vector<bool> is_listed(topology.Elements());
  for (const int element : elements) is_listed[element] = true;
  const auto is_near = [&](int vertex) { return L2Norm(feet[vertex].offset) < width; };
  for (const int element : Range(static_cast<int>(topology.Elements())))
    if (!is_listed[element] && std::ranges::any_of(AsSpan(topology.Vertices(element)), is_near))
      elements.push_back(element);
  return elements;
}

}  // namespace

NormalCoordinates::NormalCoordinates(const CutMesh& geometry, const FESpace& space, double width,
                                     const std::string& what, ThreadLoop& threads)
    : closest_(geometry, what, threads),
      of_vertices_(FeetOfVertices(*geometry.Mesh(), closest_, threads)),
      interpolation_(*geometry.Current().topology, space,
                     AccurateElements(geometry.Current(), of_vertices_, width)) {}

void NormalCoordinates::ForNodes(ThreadLoop& threads, const Visit& visit) const {
  interpolation_.ForNodes(threads, [&](std::span<const InterpolationNode> nodes, LocalHeap& heap) {
    for (const InterpolationNode& node : nodes) {
      const HeapReset reset(heap);
      const bool is_vertex = node.row < of_vertices_.size();
      visit(node, is_vertex ? of_vertices_[node.row] : closest_.Find(node.position), heap);
    }
  });
}

}  // namespace ngscut
