#pragma once

#include "polyhedra/triangles.hpp"

namespace ngscut {

/// The points around which a closed surface of triangles winds at least once. So bodies that
/// overlap are their union, whose faces are the exposed shares of their triangles.
///
/// A polygon is the prism over it, with two triangles on each edge, of which the first is exposed
/// along that edge. So 2D needs no code of its own.
class Polyhedron {
 public:
  /// In barycentric coordinates; only for triangles that are not wholly exposed.
  using Exposure = std::map<int, std::vector<Polygon>>;

  /// With `smooth`, each face stands for a smooth one, and so has no edges within it.
  Polyhedron(int dimension, Triangles triangles, bool smooth, Exposure exposure = {});
  /// An edge leads from each corner to one of `ends`, with the inside on its left.
  static Polyhedron OfPolygon(std::span<const Vec<3>> corners, std::span<const int> ends,
                              std::span<const int> faces, bool smooth);

  int Dimension() const { return dimension_; }
  bool IsSmooth() const { return smooth_; }
  const Triangles& GetTriangles() const { return triangles_; }
  const BoxTree& Tree() const { return tree_; }
  const Exposure& GetExposure() const { return exposure_; }
  /// The rounding error of its coordinates.
  double Noise() const { return noise_; }

  void SetExposure(Exposure exposure) { exposure_ = std::move(exposure); }
  Polyhedron Moved(const Affine& motion) const;
  Polyhedron WithFaces(std::vector<int> faces) const;

  /// Adds the number of triangles that it has looked at to `work`, if given.
  int Winding(Vec<3> point, size_t* work = nullptr) const;
  bool Holds(const Vec<3>& point) const { return Winding(point) > 0; }

  /// In barycentric coordinates.
  std::span<const Polygon> Exposed(int triangle) const;
  /// The exposed point of a triangle that is nearest; infinite if there is none.
  Vec<3> NearestOn(int triangle, const Vec<3>& point) const;
  /// The distance from the surface and a triangle at it; `reach` and -1 if that is nearer.
  std::pair<double, int> Nearest(const Vec<3>& point, double reach = kInfinity) const;

  /// The triangles that a path from the one nearest to a point reaches without turning, at any
  /// edge, by an angle with less than this cosine.
  std::vector<bool> PatchAround(const Vec<3>& point, double cosine) const;

 private:
  std::span<const Polygon> Whole(int triangle) const;

  int dimension_;
  Triangles triangles_;
  bool smooth_;
  Exposure exposure_;
  double noise_;
  BoxTree tree_;
  Vec<3> middle_;
};

}  // namespace ngscut
