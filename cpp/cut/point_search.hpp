#pragma once

#include "cut/cut_mesh.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {

/// Finds physical positions in the deformed mesh; fastest if each is close to the one before.
///
/// It keeps the maps of the last elements on `heap`, so it serves one thread, for a short while.
template <int D>
class PointSearch {
 public:
  PointSearch(const CutMesh& geometry, LocalHeap& heap);

  /// Absent outside the mesh.
  std::optional<Location<D>> Find(const Vec<D>& position);

  /// From neighbour to neighbour; absent if the boundary is in the way, or the way is long.
  std::optional<Location<D>> Walk(int element, const Vec<D>& position);

  /// The position in the extended coordinates of the nearest element that is `wanted`, if it lies
  /// at most `margin` times that element's size outside it.
  std::optional<Location<D>> Nearest(const Vec<D>& position, double margin,
                                     const std::function<bool(int)>& wanted);

 private:
  /// A position in the coordinates of one element.
  struct Fit {
    Vec<D> point;
    /// How far it lies outside, beyond what rounding explains, and at which facet.
    double outside = kInfinity;
    int facet = -1;
  };

  Fit FitOf(const CellTransformation<D>& map, const Vec<D>& point) const;
  /// Where the position would lie in the straight element.
  Vec<D> Guess(const CellTransformation<D>& map, const Vec<D>& position) const;
  Fit FitInto(const CellTransformation<D>& map, const Vec<D>& position, bool thorough) const;
  const CellTransformation<D>& MapOf(int element);
  std::optional<Location<D>> Search(const Vec<D>& position);

  const CutMesh& geometry_;
  const Topology& topology_;
  LocalHeap& heap_;
  /// By the element's number, modulo their count.
  std::array<const CellTransformation<D>*, 251> maps_{};
  int last_ = -1;
};

}  // namespace ngscut
