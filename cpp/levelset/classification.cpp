#include "levelset/classification.hpp"

#include <numeric>

namespace ngscut {
namespace {

/// Whether no neighbour of `vertex` is closer to zero, or on the other side.
bool IsClosestToZero(const VertexLevelSet& cut, int vertex) {
  const double value = cut.values[vertex];
  for (const int element : cut.topology->Mesh().GetVertexElements(vertex)) {
    const auto [lowest, highest] = cut.RangeOn(element);
    if (value < 0 ? highest > value : lowest < value) return false;
  }
  return true;
}

/// The elements around those vertices of `elements` that are closest to zero.
Array<int> AroundNearMisses(const VertexLevelSet& cut, FlatArray<int> elements) {
  Array<int> around;
  for (const int element : elements) {
    const FlatArray<int> vertices = cut.topology->Vertices(element);
    const int nearest = *std::min_element(
        vertices.Data(), vertices.Data() + vertices.Size(),
        [&](int a, int b) { return std::abs(cut.values[a]) < std::abs(cut.values[b]); });
    if (!IsClosestToZero(cut, nearest)) continue;
    for (const int neighbour : cut.topology->Mesh().GetVertexElements(nearest))
      around.Append(neighbour);
  }
  std::sort(around.Data(), around.Data() + around.Size());
  around.SetSize(std::unique(around.Data(), around.Data() + around.Size()) - around.Data());
  return around;
}

BitArray VerticesOf(const Topology& topology, FlatArray<int> elements) {
  BitArray vertices(topology.Mesh().GetNV());
  vertices.Clear();
  for (const int element : elements)
    for (const int vertex : topology.Vertices(element)) vertices.SetBit(vertex);
  topology.GetCommunicator().ShareMarks(NT_VERTEX, vertices);
  return vertices;
}

template <int D>
bool ChangesSign(const VertexLevelSet& cut, const LevelSetSampler& levelset, int element,
                 LocalHeap& heap) {
  constexpr int kSampleOrder = 6;
  const BackgroundCell<D> cell(*cut.topology, element);
  const double sign = cut.Where(element) == Part::Neg ? -1 : 1;
  Simd lowest = 0.0;
  for (const Simd value : levelset.InCell(cell, WholeRule(cell.Type(), kSampleOrder).points, heap))
    lowest = Smaller(lowest, sign * value);
  return SmallestLane(lowest) < -kSignificant * cut.On(element).Magnitude();
}

}  // namespace

Classification ClassifyElements(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                                ThreadLoop& threads) {
  constexpr size_t kChunk = 4096;
  struct Found {
    Array<int> strip;
    Array<int> near;
  };
  const size_t elements = cut.topology->Elements();
  std::vector<Found> chunks((elements / kChunk) + 1);
  threads.ForRanges("find cut elements", elements, kChunk, [&](IntRange range, LocalHeap&) {
    Found& found = chunks[range.First() / kChunk];
    for (const size_t element : range) {
      const auto [lowest, highest] = cut.RangeOn(element);
      if (lowest < cut.band && highest >= -cut.band)
        found.strip.Append(static_cast<int>(element));
      else if (std::max(lowest, -highest) < highest - lowest)
        found.near.Append(static_cast<int>(element));
    }
    found.near = AroundNearMisses(cut, found.near);
  });

  Classification classes;
  Array<int> doubtful;
  for (const Found& found : chunks) {
    classes.strip.Append(found.strip);
    doubtful.Append(found.near);
  }
  for (const int element : classes.strip)
    if (cut.Where(element) == Part::If) classes.cut.Append(element);
  if (cut.topology->GetCommunicator().Sum(classes.cut.Size()) == 0) {
    doubtful.SetSize(elements);
    std::iota(doubtful.Data(), doubtful.Data() + elements, 0);
  }

  const BitArray at_interface = VerticesOf(*cut.topology, classes.cut);
  std::mutex mutex;
  WithDimension(cut.topology->Dimension(), [&](auto d) {
    threads.ForEach("look for missed parts", doubtful.Size(), [&](size_t i, LocalHeap& heap) {
      const int element = doubtful[i];
      for (const int vertex : cut.topology->Vertices(element))
        if (at_interface[vertex]) return;
      if (!ChangesSign<d>(cut, levelset, element, heap)) return;
      const std::scoped_lock lock(mutex);
      classes.missed.Append(element);
    });
  });
  Array<int>& missed = classes.missed;
  std::sort(missed.Data(), missed.Data() + missed.Size());
  missed.SetSize(std::unique(missed.Data(), missed.Data() + missed.Size()) - missed.Data());
  return classes;
}

int FindAperiodicVertex(const VertexLevelSet& cut, FlatArray<int> strip) {
  const Topology& topology = *cut.topology;
  if (!topology.IsPeriodic()) return -1;
  // By representative: a value at one of its copies, and by how much the others may differ.
  std::map<int, std::pair<double, double>> known;
  for (const int element : strip)
    for (const int vertex : topology.Vertices(element))
      if (topology.IsOnFixedFacet(vertex))
        known[topology.Representative(NT_VERTEX, vertex)] = {
            cut.values[vertex], kSignificant * cut.On(element).Magnitude()};
  for (int vertex = 0; vertex < cut.values.Size(); vertex++) {
    if (!topology.IsOnFixedFacet(vertex)) continue;
    const auto found = known.find(topology.Representative(NT_VERTEX, vertex));
    if (found != known.end() &&
        std::abs(found->second.first - cut.values[vertex]) > found->second.second)
      return vertex;
  }
  return -1;
}

}  // namespace ngscut
