#include "measures/shared_patches.hpp"

#include "measures/patch_points.hpp"

namespace ngscut {
namespace {

/// One round of the pairing. Returns how many of our points were missed.
template <int D>
size_t OfferPoints(const Measure& measure, SharedPatches& facets, LocalHeap& heap) {
  const Communicator& ranks = measure.Check().topology->GetCommunicator();
  ranks.Swap(
      [&](int facet, Message& message) {
        if (!facets.contains(facet)) return;
        const HeapReset reset(heap);
        SharedPatch& shared = facets.at(facet);
        const auto& map = measure.geometry->Map<D>(shared.side.element, heap);
        const Rule rule = WholeRule(map.GetElementType(), measure.order.value());
        shared.steps.resize(rule.points.Size());
        shared.own.SetSize0();
        std::vector<Positions<D>> positions;
        for (const size_t i : Range(rule.points)) {
          shared.own.Append(
              MoveTowardsFacet(map, shared.side.local, rule.points[i], shared.steps[i]));
          positions.push_back(PositionsOf<D>(map, shared.own.Last()));
        }
        message = AsMessage(positions);
      },
      [&](int facet, std::span<const double> message) {
        const HeapReset reset(heap);
        SharedPatch& shared = facets.at(facet);
        const auto& map = measure.geometry->Map<D>(shared.side.element, heap);
        shared.foreign.SetSize0();
        shared.missed.clear();
        for (const Positions<D>& position : FromMessage<Positions<D>>(message)) {
          const std::optional<SimdVec<D>> found = Counterpart<D>(map, position, true);
          shared.foreign.Append(MakePoint(found.value_or(Simd(0.0)), 0.0));
          shared.missed.push_back(found ? 0 : 1);
        }
      });
  size_t missed = 0;
  ranks.Swap(
      [&](int facet, Message& message) {
        if (facets.contains(facet)) message = facets.at(facet).missed;
      },
      [&](int facet, std::span<const double> message) {
        for (const size_t i : Range(message.size())) {
          facets.at(facet).steps[i] += static_cast<int>(message[i]);
          missed += static_cast<size_t>(message[i]);
        }
      });
  return missed;
}

}  // namespace

SharedPatches PairSharedPoints(const Measure& measure, FlatArray<int> facets, LocalHeap& heap) {
  const Topology& topology = *measure.Check().topology;
  SharedPatches patches;
  for (const int facet : facets) patches[facet].side = topology.Sides(facet)[0];
  WithDimension(topology.Dimension(), [&](auto d) {
    while (topology.GetCommunicator().Sum(OfferPoints<d>(measure, patches, heap)) > 0) {
    }
  });
  return patches;
}

}  // namespace ngscut
