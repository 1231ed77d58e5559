#include "evolution/normal_coordinates.hpp"

#include "reference/affine.hpp"

namespace ngscut {
namespace {

std::vector<ClosestPoint> FeetOfVertices(const MeshAccess& mesh, const ClosestPoints& closest,
                                         ThreadLoop& threads) {
  std::vector<ClosestPoint> feet(mesh.GetNV());
  constexpr size_t kAtOnce = 256;
  threads.ForRanges("find closest points", feet.size(), kAtOnce, [&](IntRange range, LocalHeap&) {
    for (int patch = 0; const size_t vertex : range)
      patch = (feet[vertex] = closest.Find(mesh.GetPoint<3>(vertex), patch)).patch;
  });
  return feet;
}

std::vector<int> AccurateElements(const Cut& cut, std::span<const ClosestPoint> feet,
                                  double width) {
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
    : cut_(geometry.Current()),
      closest_(geometry, what, threads),
      of_vertices_(FeetOfVertices(*geometry.Mesh(), closest_, threads)),
      interpolation_(*geometry.Current().topology, space,
                     AccurateElements(geometry.Current(), of_vertices_, width)) {}

/// Whether the normals through an element's vertices are so alike that they come from one piece.
bool NormalCoordinates::HasOneSheet(int element) const {
  const auto normal = [&](int vertex) -> Vec<3> {
    return (cut_.SideOfVertex(vertex) == Part::Neg ? -1 : 1) * Unit(of_vertices_[vertex].offset);
  };
  const auto vertices = AsSpan(cut_.topology->Vertices(element));
  return std::ranges::all_of(vertices, [&, first = normal(vertices[0])](int vertex) {
    return InnerProduct(first, normal(vertex)) > distance::kOneSheet;
  });
}

FlatArray<ClosestPoint> NormalCoordinates::Of(std::span<const InterpolationNode> nodes,
                                              LocalHeap& heap) const {
  const FlatArray<ClosestPoint> feet(nodes.size(), heap);
  if (nodes.empty() || nodes[0].row < of_vertices_.size()) {
    for (const size_t i : Range(feet)) feet[i] = of_vertices_[nodes[i].row];
    return feet;
  }
  const Topology& topology = *cut_.topology;
  const FlatArray<int> vertices = topology.Vertices(nodes[0].element);
  int patch = of_vertices_[vertices[0]].patch;
  if (!HasOneSheet(nodes[0].element)) {
    for (const size_t i : Range(feet))
      patch = (feet[i] = closest_.Find(nodes[i].position, patch)).patch;
    return feet;
  }
  std::array<Multilinear, 3> offsets;
  for (int j = 0; j < 3; j++) {
    CellValues values{.type = topology.Type(nodes[0].element)};
    for (const size_t i : Range(vertices)) values.at[i] = of_vertices_[vertices[i]].offset(j);
    offsets[j] = Multilinear(values);
  }
  const double reach = L2Norm(topology.Mesh().GetPoint<3>(vertices[0]) -
                              topology.Mesh().GetPoint<3>(vertices.Last()));
  for (const size_t i : Range(feet)) {
    Vec<3> guess = nodes[i].position;
    for (int j = 0; j < 3; j++) guess(j) -= offsets[j](Broadcast(nodes[i].point)).value(0)[0];
    patch = (feet[i] = closest_.FindNear(nodes[i].position, guess, reach, patch)).patch;
  }
  return feet;
}

}  // namespace ngscut
