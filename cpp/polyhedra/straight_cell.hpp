// An element with planar facets, as a polyhedron sees it.
//
// All cutting is done in local coordinates, which are affine. They are the reference coordinates,
// except in a box that is no parallelepiped.
#pragma once

#include "polyhedra/polyhedron.hpp"
#include "reference/reference_cell.hpp"

namespace ngscut {

/// The share of a triangle in an element.
struct Shard {
  Polygon polygon;
  /// Positive outside the polyhedron.
  Plane plane;
  int triangle = -1;
  /// The facet that it lies on, if any. Then both elements there have it.
  int facet = -1;
  /// `polygon` in the triangle's barycentric coordinates.
  Polygon barycentric;
};

/// The map from a reference cell onto some corners, which is multilinear for a box.
class Chart {
 public:
  Chart(ELEMENT_TYPE type, std::span<const Vec<3>> corners);

  /// The affine map that is tangent at a reference point.
  Affine At(const Vec<3>& reference) const;
  Vec<3> operator()(const Vec<3>& reference) const { return At(reference)(reference); }
  /// The same, at the reference point that is nearest to `point` after the map.
  Affine Near(const Vec<3>& point) const;
  bool IsAffine() const { return !coordinates_; }

 private:
  ELEMENT_TYPE type_;
  Affine affine_;
  shared_ptr<const std::array<Multilinear, 3>> coordinates_;
};

class StraightCell {
 public:
  /// `to_space` leads from local coordinates to those of `vertices`. Lengths below `tolerance` are
  /// rounding errors there; it must be the same for all elements.
  StraightCell(ELEMENT_TYPE type, std::span<const Vec<3>> vertices, const Affine& to_space,
               bool is_affine, double tolerance);

  ELEMENT_TYPE Type() const { return type_; }
  /// In local coordinates.
  std::span<const Vec<3>> Corners() const { return corners_; }
  /// With some of those, in this order.
  Polygon PolygonOf(FlatArray<int> vertices) const;
  const Chart& GetChart() const { return chart_; }
  /// In local coordinates; negative inside. `margin` moves it outwards, and is a length in space.
  Plane Wall(int facet, double margin = 0) const;
  /// The rounding error of local coordinates.
  double Noise() const { return noise_; }
  double Tolerance() const { return tolerance_; }
  /// How far the vertices lie off the planes of their facets, in space.
  double Warp() const;

  const Affine& ToSpace() const { return to_space_; }
  Vec<3> ToLocal(const Vec<3>& point) const { return inverse_ * Vec<3>(point - to_space_.origin); }
  Triangle ToLocal(const Triangle& corners) const {
    return {ToLocal(corners[0]), ToLocal(corners[1]), ToLocal(corners[2])};
  }
  Vec<3> LocalNormal(const Triangle& in_space) const {
    return Unit(Trans(to_space_.axes) * AreaNormal(in_space));
  }
  /// The unit normal in space of a plane with this local normal.
  Vec<3> NormalInSpace(const Vec<3>& normal) const { return Unit(Trans(inverse_) * normal); }
  /// The local vector that leads across such a plane, by the tolerance.
  Vec<3> StepAcross(const Vec<3>& normal) const {
    return inverse_ * Vec<3>(tolerance_ * NormalInSpace(normal));
  }
  /// The multiple of a local vector that is so many tolerances long in space.
  Vec<3> StepAlong(const Vec<3>& vector, double tolerances) const {
    return (tolerances * tolerance_ / L2Norm(to_space_.axes * vector)) * vector;
  }
  /// In space.
  OrientedBox BoxAround(const Polygon& polygon, const Vec<3>& normal) const;

  /// Those in the element, or within `margin` of it in space.
  std::vector<Shard> ShardsOf(const Polyhedron& polyhedron, int triangle, double margin = 0) const;

 private:
  /// The plane of a facet in space. Its two elements compute the same numbers, but for the sign.
  struct Facet {
    std::vector<Vec<3>> corners;
    Vec<3> normal;

    double operator()(const Vec<3>& point) const {
      return InnerProduct(normal, point - corners[0]);
    }
  };

  bool LiesOn(const Facet& facet, const Triangle& triangle, const Vec<3>& normal) const;

  ELEMENT_TYPE type_;
  Affine to_space_;
  Mat<3, 3> inverse_;
  double tolerance_;
  double noise_;
  std::vector<Vec<3>> corners_;
  Chart chart_;
  std::vector<Facet> facets_;
};

}  // namespace ngscut
