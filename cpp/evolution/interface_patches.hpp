// The curved interface as polynomial images of the unit simplex, and the closest point on one.
//
// The patches come from the tiles of a cut, so level sets, shapes and polyhedra need no code of
// their own. On mapped simplices and on triangles of a polyhedron they are exact. Elsewhere they
// interpolate with one degree more than the geometry has.
#pragma once

#include "cut/cut_mesh.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// Coordinates on the unit triangle; in 2D, the unit segment and a zero.
using PatchPoint = Vec<2>;

class InterfacePatches {
 public:
  /// The affine map that has the right corners, plus a polynomial.
  struct Chart {
    Vec<3> origin;
    std::array<Vec<3>, 2> axes;
    /// The place of that polynomial's coefficients; negative if it is zero.
    int bend = -1;

    Vec<3> Flat(const PatchPoint& at) const { return origin + at(0) * axes[0] + at(1) * axes[1]; }
  };

  struct Patch {
    Chart in_space;
    Chart in_cell;
    /// The unit normal of the affine map, of either sign; then the outer normals of its three edges
    /// within its plane. All are zero where it is degenerate.
    std::array<Vec<3>, 4> normals;
    /// How far the patch reaches beyond its affine map in each of these directions.
    std::array<double, 4> bulges;
    /// How much the interface bends across the element, up to a small share of its size.
    double sag;
    int element;
  };

  struct Foot {
    PatchPoint at;
    Vec<3> position;
    double distance;
    /// Newton's step along the interface from there; zero unless the patch's border has stopped it.
    Vec<3> onward = 0.0;
  };

  InterfacePatches(const CutMesh& geometry, ThreadLoop& threads);

  const std::vector<Patch>& All() const { return patches_; }
  bool AreFlat() const { return bends_.empty(); }

  /// The closest point on the image of the affine map.
  Foot FlatFoot(const Patch& patch, const Vec<3>& position) const;
  /// The closest point on the patch, by Newton's method.
  Foot CurvedFoot(const Patch& patch, const Vec<3>& position, PatchPoint at) const;
  /// In the reference coordinates of the patch's element.
  Vec<3> InCell(const Patch& patch, const PatchPoint& at) const;

 private:
  /// Three coordinates and a zero.
  using Packed = SIMD<double, 4>;
  struct Derivatives;
  class Builder;

  Derivatives At(const Chart& chart, const PatchPoint& at) const;
  /// The point of the simplex that minimises g.(p - from) + (p - from).H(p - from) / 2.
  PatchPoint Minimum(const PatchPoint& from, const Vec<2>& g, const Mat<2, 2>& h) const;

  bool are_curves_;
  int degree_;
  std::vector<Patch> patches_;
  std::vector<Packed> bends_;
};

}  // namespace ngscut
