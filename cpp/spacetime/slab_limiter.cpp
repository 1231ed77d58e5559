#include "spacetime/slab_limiter.hpp"

#include <numeric>

#include "validity/limiter.hpp"

namespace ngscut {
namespace {

JacobianBound CertifyInTime(std::span<const shared_ptr<Snapshot>> nodes,
                            const Matrix<>& to_bernstein, int element, OnFailure on_failure,
                            LocalHeap& heap) {
  const Topology& topology = *nodes[0]->cut.topology;
  const Basis& basis = Basis::Get(topology.Type(element), nodes[0]->order);
  const FlatMatrix<> at_nodes(nodes.size(), basis.Modes() * topology.Dimension(), heap);
  for (const size_t i : Range(nodes.size()))
    at_nodes.Row(i) = nodes[i]->Modes(element, heap).AsVector();
  if (MaxNorm(at_nodes.AsVector()) == 0) return {.jacobian = 1, .holds = true};
  const FlatMatrix<> modes(nodes.size() * basis.Modes(), topology.Dimension(), heap);
  FlatMatrix<>(at_nodes.Height(), at_nodes.Width(), modes.Data()) = to_bernstein * at_nodes;
  return WithDimension(topology.Dimension(), [&](auto d) {
    return Certify<d>({topology, element}, basis, modes, kMinJacobian, on_failure, heap);
  });
}

}  // namespace

void LimitInTime(std::span<const shared_ptr<Snapshot>> nodes, const TimeBasis& basis, bool damp,
                 Quality& quality, ThreadLoop& threads) {
  const FlatArray<int> support = nodes[0]->displacement.value().Numbering().Support();
  const Matrix<> to_bernstein = basis.ToBernstein();
  std::vector<JacobianBound> bounds(support.Size());
  Array<int> positions(support.Size());
  std::iota(positions.Data(), positions.Data() + positions.Size(), 0);
  for (int round = 0;; round++) {
    threads.ForEach("certify in time", positions.Size(), [&](size_t i, LocalHeap& heap) {
      bounds[positions[i]] = CertifyInTime(nodes, to_bernstein, support[positions[i]],
                                           damp ? OnFailure::Stop : OnFailure::Sharpen, heap);
    });
    Array<int> invalid;
    for (const int position : positions)
      if (!bounds[position].holds) invalid.Append(support[position]);
    if (invalid.Size() == 0) break;
    if (ElementReport& report = damp ? quality.limited : quality.distorted;
        invalid.Size() > report.count)
      report = Count(*nodes[0]->cut.topology, invalid);
    if (!damp) break;
    const std::vector<double> requests(invalid.Size(), round < kPatientRounds ? kSlabDamping : 0);
    for (const auto& node : nodes)
      positions = DampAround(node->displacement.value(), invalid, requests);
  }
  for (const JacobianBound& bound : bounds)
    quality.min_jacobian = std::min(quality.min_jacobian, bound.jacobian);
}

}  // namespace ngscut
