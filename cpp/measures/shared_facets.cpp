#include "measures/shared_facets.hpp"

namespace ngscut {
namespace {

/// Both ranks get the same coordinates on a facet from this, as they order its vertices alike.
FacetEmbedding CommonEmbedding(const Topology& topology, FacetSide side) {
  VertexNumbers corners = FacetVertices(topology.Type(side.element), side.local);
  const auto number = [&](int corner) { return topology.Vertices(side.element)[corner]; };
  const std::span around = AsSpan(corners);
  std::ranges::rotate(around, std::ranges::min_element(around, {}, number));
  if (number(around[1]) > number(around.back())) std::ranges::reverse(around.subspan(1));
  return {topology.Type(side.element), corners};
}

}  // namespace

SharedFacets::SharedFacets(Measure measure, bool with_neighbours, const DegreeOf& degree_of,
                           LocalHeap& heap)
    : measure_(std::move(measure)) {
  const Quadrature quadrature(measure_, false);
  const Topology& topology = quadrature.GetTopology();
  const auto side_at = [&](int facet) { return topology.Sides(facet)[0]; };
  topology.GetCommunicator().Swap(
      [&](int facet, Message& message) {
        if (!topology.IsShared(facet)) return;
        const auto [may_touch, in_regions, in_strip, material] =
            quadrature.AsNeighbour(side_at(facet).element);
        const Degree degree = degrees_[facet] = degree_of(side_at(facet).element);
        for (const int fact :
             {+may_touch, +in_regions, +in_strip, material, degree.straight, degree.curved})
          message.push_back(fact);
      },
      [&](int facet, std::span<const double> facts) {
        if (quadrature.Includes(side_at(facet),
                                {facts[0] != 0, facts[1] != 0, facts[2] != 0, int(facts[3])}))
          own_.push_back(facet);
        Degree& degree = degrees_[facet];
        degree.straight = std::max(degree.straight, static_cast<int>(facts[4]));
        degree.curved = std::max(degree.curved, static_cast<int>(facts[5]));
      });

  Marks used = NoMarks(topology.Mesh().GetNFacets());
  for (const int facet : own_) used->SetBit(facet);
  topology.GetCommunicator().ShareMarks(StdNodeType(NT_FACET, topology.Dimension()), *used);
  std::erase_if(degrees_, [&](const auto& entry) { return !used->Test(entry.first); });
  for (const auto& [facet, degree] : degrees_) points_[facet].side = side_at(facet);
  if (!with_neighbours) return;
  for (const int facet : own_)
    quadrature.OnSharedFacet(side_at(facet), degrees_[facet], {0, nullptr}, heap,
                             [&](const Batch& batch) {
                               for (const SimdPoint& point : batch.points.IR())
                                 points_[facet].rule.Append(point);
                             });
  if (measure_.set == Measure::Set::Patches)
    PairSharedPoints(*measure_.geometry, points_, heap);
  else
    PairOnFacets(quadrature, heap);
}

void SharedFacets::PairOnFacets(const Quadrature& quadrature, LocalHeap& heap) {
  const Topology& topology = quadrature.GetTopology();
  topology.GetCommunicator().SwapWhere(
      [&](int facet) { return points_.contains(facet); },
      [&](int facet, Message& message) {
        const SharedPatch& shared = points_.at(facet);
        const FacetEmbedding embedding = CommonEmbedding(topology, shared.side);
        const SimdVec<3> origin = embedding(Simd(0.0));
        const Mat<3, 3> inverse = Trans(embedding.GradientMap());
        std::vector<SimdPoint> on_facet;
        for (const SimdPoint& point : shared.rule)
          on_facet.push_back(
              MakePoint<3>(Times(inverse, SimdVec<3>(SimdVec<3>(point) - origin)), point.Weight()));
        message = AsMessage(on_facet);
      },
      [&](int facet, std::span<const double> message) {
        const HeapReset reset(heap);
        SharedPatch& shared = points_.at(facet);
        std::vector on_facet = FromMessage<SimdPoint>(message);
        shared.foreign = EmbedRule({.points = {on_facet.size(), on_facet.data()}},
                                   CommonEmbedding(topology, shared.side), shared.side.local, heap)
                             .points;
      });
}

bool SharedFacets::IsAsked(int facet) const {
  const auto found = points_.find(facet);
  return found != points_.end() && found->second.foreign.Size() > 0;
}

void SharedFacets::Visit(const Quadrature& quadrature, int facet, LocalHeap& heap,
                         BatchVisitor visit) const {
  const SharedPatch& shared = points_.at(facet);
  if (quadrature.IsSelected(shared.side))
    quadrature.OnSharedFacet(shared.side, degrees_.at(facet), shared.own, heap, visit);
}

auto SharedFacets::Ask(const Answer& answer, LocalHeap& heap) const -> Answers {
  const Quadrature quadrature(measure_, false);
  Answers answers;
  quadrature.GetTopology().GetCommunicator().SwapWhere(
      [&](int facet) { return points_.contains(facet); },
      [&](int facet, Message& message) {
        // The length of each answer stands before it.
        const SharedPatch& shared = points_.at(facet);
        quadrature.AtPoints(shared.side.element, shared.foreign, heap, [&](const Batch& batch) {
          const size_t first = message.size();
          message.push_back(0);
          answer(batch, message);
          message[first] = static_cast<double>(message.size() - first - 1);
        });
      },
      [&](int facet, std::span<const double> message) {
        std::vector<Message>& batches = answers[facet];
        for (auto next = message.begin(); next != message.end();
             next += 1 + static_cast<int>(*next))
          batches.emplace_back(next + 1, next + 1 + static_cast<int>(*next));
      });
  return answers;
}

}  // namespace ngscut
