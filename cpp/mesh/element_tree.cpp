#include "mesh/element_tree.hpp"

namespace ngscut {

void ElementTree::Box::Add(const Box& other) {
  for (int j = 0; j < 3; j++) {
    low(j) = std::min(low(j), other.low(j));
    high(j) = std::max(high(j), other.high(j));
  }
  size = std::max(size, other.size);
}

ElementTree::Box ElementTree::Around(const MeshAccess& mesh, int element) {
  Box box;
  for (const int vertex : mesh.GetElVertices(ElementId(VOL, element))) {
    Vec<3> position = 0.0;
    WithDimension(mesh.GetDimension(),
                  [&](auto d) { position.Range(0, d) = mesh.GetPoint<d>(vertex); });
    box.Add({.low = position, .high = position});
  }
  box.size = MaxNorm(box.high - box.low);
  return box;
}

ElementTree::ElementTree(const MeshAccess& mesh, FlatArray<int> order)
    : mesh_(mesh),
      order_(order),
      leaves_(std::bit_ceil((order.Size() / 8) + 1)),
      boxes_(2 * leaves_) {
  ParallelFor(leaves_, [&](size_t leaf) {
    for (const int element : ElementsOf(leaf)) boxes_[leaves_ + leaf].Add(Around(mesh, element));
  });
  for (size_t node = boxes_.size() - 1; node > 1; node--) boxes_[node / 2].Add(boxes_[node]);
}

}  // namespace ngscut
