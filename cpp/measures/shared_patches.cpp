#include "measures/shared_patches.hpp"

#include "measures/patch_points.hpp"

namespace ngscut {
namespace {

/// One round of the pairing. Returns how many of our points were missed.
template <int D>
size_t OfferPoints(const CutMesh& geometry, SharedPatches& facets, LocalHeap& heap) {
  const Communicator& ranks = geometry.Current().topology->GetCommunicator();
  const auto is_patch = [&](int facet) { return facets.contains(facet); };
  ranks.SwapWhere(
      is_patch,
      [&](int facet, Message& message) {
        const HeapReset reset(heap);
        SharedPatch& shared = facets.at(facet);
        const auto& map = geometry.Map<D>(shared.side.element, heap);
        shared.steps.resize(shared.rule.Size());
        shared.own.SetSize0();
        std::vector<Positions<D>> positions;
        for (const size_t i : Range(shared.rule)) {
          shared.own.Append(
              MoveTowardsFacet(map, shared.side.local, shared.rule[i], shared.steps[i]));
          positions.push_back(PositionsOf<D>(map, shared.own.Last()));
        }
        message = AsMessage(positions);
      },
      [&](int facet, std::span<const double> message) {
        const HeapReset reset(heap);
        SharedPatch& shared = facets.at(facet);
        const auto& map = geometry.Map<D>(shared.side.element, heap);
        shared.foreign.SetSize0();
        shared.missed.clear();
        for (const Positions<D>& position : FromMessage<Positions<D>>(message)) {
          const std::optional<SimdVec<D>> found = Counterpart<D>(map, position, true);
          shared.foreign.Append(MakePoint(found.value_or(Simd(0.0)), 0.0));
          shared.missed.push_back(found ? 0 : 1);
        }
      });
  size_t missed = 0;
  ranks.SwapWhere(
      is_patch, [&](int facet, Message& message) { message = facets.at(facet).missed; },
      [&](int facet, std::span<const double> message) {
        for (const size_t i : Range(message.size())) {
          facets.at(facet).steps[i] += static_cast<int>(message[i]);
          missed += static_cast<size_t>(message[i]);
        }
      });
  return missed;
}

}  // namespace

void PairSharedPoints(const CutMesh& geometry, SharedPatches& patches, LocalHeap& heap) {
  const Topology& topology = *geometry.Current().topology;
  WithDimension(topology.Dimension(), [&](auto d) {
    while (topology.GetCommunicator().Sum(OfferPoints<d>(geometry, patches, heap)) > 0) {
    }
  });
}

}  // namespace ngscut
