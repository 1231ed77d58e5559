#pragma once

#include "cut/cut_mesh.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {

/// Finds physical positions in the deformed mesh.
template <int D>
class PointSearch {
 public:
  explicit PointSearch(const CutMesh& geometry)
      : geometry_(geometry), topology_(*geometry.Current().topology), tree_(topology_.Tree()) {}

  /// Absent outside the mesh.
  std::optional<Location<D>> Find(const Vec<D>& position, LocalHeap& heap) const;

  /// From neighbour to neighbour; absent if the boundary is in the way, or the way is long.
  std::optional<Location<D>> Walk(int element, const Vec<D>& position, LocalHeap& heap) const;

  /// The position in the extended coordinates of the nearest element that is `wanted`, if it lies
  /// at most `margin` times that element's size outside it.
  std::optional<Location<D>> Nearest(const Vec<D>& position, double margin,
                                     const std::function<bool(int)>& wanted, LocalHeap& heap) const;

 private:
  /// A position in the coordinates of one element.
  struct Fit {
    Vec<D> point;
    /// How far it lies outside, beyond what rounding explains, and at which facet.
    double outside = kInfinity;
    int facet = -1;
  };

  Fit FitInto(const CellTransformation<D>& map, const Vec<D>& position) const;

  const CutMesh& geometry_;
  const Topology& topology_;
  const ElementTree& tree_;
};

}  // namespace ngscut
