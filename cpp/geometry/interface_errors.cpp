#include "geometry/interface_errors.hpp"

#include "levelset/interface_error.hpp"

namespace ngscut {
namespace {

template <int D>
double ErrorIn(const Snapshot& snapshot, const Leaves& leaves, int element, LocalHeap& heap) {
  const CellTransformation<D> map = snapshot.Map<D>(element, heap);
  const auto sampler = [&](int leaf) -> const LevelSetSampler& {
    return leaves[leaves.Size() > 1 ? leaf : 0];
  };
  const Combination::Hard* hard = snapshot.HardAt(element);
  if (hard == nullptr)
    return InterfaceError<D>(snapshot.cut.On(element), sampler(snapshot.MappedLeaf(element)), map,
                             snapshot.order, heap);
  std::map<int, std::vector<Vec<3>>> by_leaf;
  RuleOrder order = 2 * snapshot.order;
  order.thin = false;
  const shared_ptr<const Nodes> nodes = hard->rules.RuleOn({0, nullptr}, Part::If, order);
  for (const Node& node : *nodes)
    if (const int leaf = hard->element.leaves[node.leaf];
        leaves.PolyhedronOf(leaves.Size() > 1 ? leaf : 0) == nullptr)
      by_leaf[leaf].push_back(node.point);
  Simd largest = 0.0;
  for (const auto& [leaf, points] : by_leaf)
    for (const Simd value : sampler(leaf).AtImages(map, PackPoints(points, heap), heap))
      largest = Larger(largest, fabs(value));
  return LargestLane(largest);
}

}  // namespace

std::vector<double> InterfaceErrors(const Snapshot& snapshot, const Leaves& leaves,
                                    ThreadLoop& threads, bool skip_hard) {
  std::vector<double> errors(snapshot.cut_elements.Size());
  WithDimension(snapshot.cut.topology->Dimension(), [&](auto d) {
    threads.ForEach("measure interface", errors.size(), [&](size_t i, LocalHeap& heap) {
      if (!skip_hard || snapshot.HardAt(snapshot.cut_elements[i]) == nullptr)
        errors[i] = ErrorIn<d>(snapshot, leaves, snapshot.cut_elements[i], heap);
    });
  });
  return errors;
}

}  // namespace ngscut
