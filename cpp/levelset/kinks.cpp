#include "levelset/kinks.hpp"

#include <numeric>
#include <ranges>

namespace ngscut {
namespace {

/// By how much the slope jumps on a segment. It zooms in on the largest third difference, which
/// shrinks like the spacing at a kink, and like its cube elsewhere.
template <int D>
double SlopeJump(const LevelSetSampler& levelset, const BackgroundCell<D>& cell, Vec<3> start,
                 const Vec<3>& end, LocalHeap& heap) {
  constexpr int kPoints = 12;
  constexpr int kZooms = 6;
  Vec<3> step = (1.0 / (kPoints - 1)) * (end - start);
  double jump = 0;
  for (int zoom = 0; zoom < kZooms; zoom++) {
    const HeapReset reset(heap);
    std::array<Vec<3>, kPoints> points;
    for (int i = 0; i < kPoints; i++) points[i] = start + i * step;
    const FlatVector<Simd> values = levelset.InCell(cell, PackPoints(points, heap), heap);
    const auto at = [&](int i) { return values(i / kLanes)[i % kLanes]; };
    const auto difference = [&](int i) {
      return std::abs(at(i + 3) - at(i) - (3 * (at(i + 2) - at(i + 1))));
    };
    const int first = std::ranges::max(std::views::iota(0, kPoints - 3), {}, difference);
    jump = difference(first) / L2Norm(step);
    start = points[first];
    step *= 3.0 / (kPoints - 1);
  }
  return jump;
}

template <int D>
bool HasKink(const VertexLevelSet& cut, const LevelSetSampler& levelset, int element,
             LocalHeap& heap) {
  const BackgroundCell<D> cell(*cut.topology, element);
  const auto [lowest, highest] = cut.RangeOn(element);
  const double least = std::max(kKinkSlope, kKinkNoise * cell.Noise()) * (highest - lowest);
  const auto crosses = [&](const Vec<3>& start, const Vec<3>& end) {
    return SlopeJump(levelset, cell, start, end, heap) > least;
  };
  const ELEMENT_TYPE type = cell.Type();
  for (int b = 1; b < ElementTopology::GetNVertices(type); b++)
    for (int a = 0; a < b; a++)
      if (crosses(ReferenceVertex<3>(type, a), ReferenceVertex<3>(type, b))) return true;
  // A kink on a facet spoils the mapping too.
  Vec<3> centre = 0.0;
  centre.Range(0, D) = CentreCoordinate(type);
  for (int facet = 0; facet < ElementTopology::GetNFacets(type); facet++) {
    const Vec<3> middle = FacetCentre<3>(type, facet);
    const Vec<3> way = 0.07 * (middle - centre);
    if (cut.topology->Neighbour(element, cut.topology->Mesh().GetElFacets(element)[facet]) >= 0 &&
        crosses(middle - 2 * way, middle + way))
      return true;
  }
  return false;
}

}  // namespace

Array<int> FindKinks(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                     FlatArray<int> elements, std::span<const double> errors, LocalHeap& heap) {
  constexpr size_t kProbes = 32;
  std::vector<size_t> worst(errors.size());
  std::iota(worst.begin(), worst.end(), 0);
  std::ranges::stable_sort(worst, std::greater(), [&](size_t i) { return errors[i]; });
  if (worst.empty()) return Array<int>();
  Array<size_t> found;
  double smooth = 0;
  for (const size_t i : worst | std::views::take(kProbes)) {
    if (errors[i] > 0 && WithDimension(cut.topology->Dimension(), [&](auto d) {
          return HasKink<d>(cut, levelset, elements[i], heap);
        }))
      found.Append(i);
    else
      smooth = std::max(smooth, errors[i]);
  }
  const double usual = std::min(smooth, errors[worst[worst.size() / 2]]);
  Array<int> kinked;
  for (const size_t i : found)
    if (errors[i] > kKinkLoss * usual) kinked.Append(elements[i]);
  return kinked;
}

}  // namespace ngscut
