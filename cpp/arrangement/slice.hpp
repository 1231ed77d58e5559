// A convex polygon that graphs cut into curved trapezoids.
//
// The coordinates are x, which is fixed, y, and the height z. Each surface is monotone in z, so it
// is a graph over y. The slice breaks into strips wherever two graphs or walls meet.
#pragma once

#include "arrangement/surface.hpp"

namespace ngscut {

/// A bit for each surface, which is set on its negative side.
using SideBits = std::uint32_t;
constexpr size_t kMostSurfaces = 32;

struct Strip {
  double from;
  double to;
  /// The walls below and above.
  std::array<int, 2> walls;
  /// The sides just above the lower wall.
  SideBits sides;
  /// The surfaces in between, from the bottom up.
  ArrayMem<int, 4> stack = ArrayMem<int, 4>();

  /// Of the cell below surface number `level` of the stack.
  SideBits SidesBelow(size_t level) const {
    SideBits bits = sides;
    for (const size_t i : Range(level)) bits ^= SideBits{1} << stack[i];
    return bits;
  }
  bool IsLike(const Strip& other) const {
    return walls == other.walls && sides == other.sides &&
           std::ranges::equal(AsSpan(stack), AsSpan(other.stack));
  }
};

using Slice = std::vector<Strip>;

/// A polygon in the plane x = 0, or a polyhedron, with the surfaces that cut it.
class Graphs {
 public:
  Graphs(Polytope cell, Surfaces surfaces);

  const Polytope& GetCell() const { return cell_; }
  const Surfaces& GetSurfaces() const { return surfaces_; }
  double Size() const { return size_; }
  /// The sum of the surfaces' errors.
  double Error() const { return error_; }

  Slice SliceAt(double x) const;

  /// The heights of a strip's lower wall, its surfaces and its upper wall; they do not descend.
  ArrayMem<Simd, 6> Heights(const Strip& strip, double x, Simd y) const;

 private:
  /// The stretch of a slice along which a wall is its lower or upper side.
  struct Side;

  Simd WallHeight(int wall, Simd x, Simd y) const;
  Simd SurfaceHeight(int surface, const std::array<int, 2>& walls, Simd x, Simd y) const;
  std::vector<Side> SidesAt(double x) const;
  /// The sign of a function of x and y that is too small at a place to show it there.
  int SignAround(const std::function<Simd(Simd, Simd)>& function, double x, double y,
                 double error) const;
  void AppendStrips(Strip strip, double x, Slice& slice) const;

  Polytope cell_;
  Surfaces surfaces_;
  double size_;
  double error_ = 0;
  std::vector<std::array<Polytope::Vertex, 2>> edges_;
  /// For each surface, the sign of its slope along z.
  std::vector<int> rises_;
  double lowest_ = kInfinity;
  double highest_ = -kInfinity;
};

}  // namespace ngscut
