#include "spacetime/rough_elements.hpp"

#include "shapes/leaves.hpp"

namespace ngscut {
namespace {

/// How far the mapped levels of the interpolant lie from the true ones, in units of the element.
template <int D>
double LevelError(const Snapshot& node, const LevelSetSampler& levelset, int element,
                  LocalHeap& heap) {
  const CellTransformation<D> map = node.Map<D>(element, heap);
  const FlatArray<SimdPoint> points = Basis::Get(map.GetElementType(), node.order).points;
  const FlatVector<Simd> values = levelset.Continued(map, points, heap);
  const Multilinear interpolant(node.cut.On(element));
  Simd largest = 0.0;
  for (const size_t q : Range(points))
    largest = Larger(largest, fabs(values(q) - interpolant(SimdVec<D>(points[q])).value(0)));
  const auto [lowest, highest] = node.cut.RangeOn(element);
  return LargestLane(largest) > 0 ? LargestLane(largest) / (highest - lowest) : 0;
}

}  // namespace

Array<int> FindRoughElements(std::span<const shared_ptr<Snapshot>> nodes, const TimeBasis& basis,
                             Instant span, const LevelSetSampler& levelset, FlatArray<int> strip,
                             ThreadLoop& threads) {
  const Topology& topology = *nodes[0]->cut.topology;
  const double radius = kRoughRadius * MeshScale(topology).extent;
  // In units of the error on a sphere of that radius.
  std::vector<double> errors(strip.Size());
  for (const size_t i : Range(nodes.size())) {
    const AtInstant then(span.WithReference(basis.Nodes()[i]));
    threads.ForEach("find rough elements", strip.Size(), [&](size_t place, LocalHeap& heap) {
      WithDimension(topology.Dimension(), [&](auto d) {
        const BackgroundCell<d> cell(topology, strip[place]);
        const double usual =
            std::max(kSphereError * std::pow(cell.Size() / radius, nodes[i]->order),
                     kExactNoise * cell.Noise());
        errors[place] =
            std::max(errors[place], LevelError<d>(*nodes[i], levelset, cell.Nr(), heap) / usual);
      });
    });
  }
  std::vector<double> sorted = errors;
  const auto median = sorted.begin() + std::ssize(sorted) / 2;
  std::ranges::nth_element(sorted, median);
  const double limit = std::max(1.0, kRoughLoss * *median);
  Array<int> rough;
  for (const size_t place : Range(strip))
    if (const int element = strip[place];
        errors[place] > limit ||
        std::ranges::any_of(nodes, [&](auto& node) { return node->flags[element].hampered; }))
      rough.Append(element);
  return rough;
}

}  // namespace ngscut
