// Chooses, for each badly cut element, the elements whose polynomials it is to follow.
#pragma once

#include "cut/cut_mesh.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// An element is well cut if it has a fair share of the side beside the elements around it. So
/// thin walls and islands have roots too.
class Aggregates {
 public:
  struct Member {
    int element;
    /// The nearest first.
    std::vector<int> roots;
  };

  /// Of the elements for which `is_active` holds.
  Aggregates(const CutMesh& geometry, Part side, const BitArray& is_active, ThreadLoop& threads);

  /// The nearest root, unless another is far nearer to the position, as at a re-entrant corner.
  int RootAt(const Member& member, const Vec<3>& position) const;

  /// The badly cut elements, from the largest share to the smallest.
  std::vector<Member> members;
  /// The other cut elements.
  std::vector<int> well_cut;
  /// The members that have no root of their own material.
  std::vector<int> across_borders;

 private:
  /// The centre and the second moments of an element's share of the side.
  struct Spread {
    Vec<3> centre = 0.0;
    Mat<3, 3> covariance = 0.0;
    Mat<3, 3> inverse = 0.0;

    /// The square of a distance in units of this extent, which tells how much a polynomial can
    /// grow on the way; for another spread, its mean.
    double DistanceTo(const Vec<3>& position) const;
    double DistanceTo(const Spread& other) const;
  };

  template <int D>
  static Spread SpreadOf(const Cut& cut, Part side, int element, LocalHeap& heap);

  std::unordered_map<int, Spread> spreads_;
};

}  // namespace ngscut
