// A convex polyhedron that stays a closed surface however often it is clipped, and by whatever
// planes: three edges meet in each corner, and clipping only relinks them. A corner with more edges
// is several corners at one place.
#pragma once

#include "polyhedra/polygon.hpp"
#include "reference/reference_cell.hpp"

namespace ngscut {

class Hull {
 public:
  /// A tetrahedron, or a hexahedron with planar facets, by its vertices.
  Hull(ELEMENT_TYPE type, std::span<const Vec<3>> vertices);

  std::vector<Vec<3>> corners;

  bool IsEmpty() const { return corners.empty(); }
  /// As for a Polygon.
  Hull Clipped(const Plane& plane, double noise) const;

  /// Tetrahedra that fill it; some may be flat.
  template <class Visit>
  void ForEachSimplex(const Visit& visit) const {
    ArrayMem<bool, 96> seen(ends_.size());
    seen = false;
    // The facets at the first corner come first, and have no volume with it.
    for (const int start : Range(static_cast<int>(ends_.size())))
      for (int edge = start; !seen[edge]; edge = Next(edge)) {
        seen[edge] = true;
        if (start >= 3 && edge != start && Next(edge) != start)
          visit(Simplex(std::array{corners[0], corners[start / 3], corners[edge / 3],
                                   corners[ends_[edge] / 3]}));
      }
  }

 private:
  Hull() = default;

  /// Around a facet.
  int Next(int edge) const { return ends_[edge] % 3 == 2 ? ends_[edge] - 2 : ends_[edge] + 1; }
  void Link(int a, int b) {
    ends_[a] = b;
    ends_[b] = a;
  }

  /// Edge 3 i + j leaves corner i. This is the number of the same edge at its other end.
  std::vector<int> ends_;
};

}  // namespace ngscut
