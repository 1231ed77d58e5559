// The Bernstein form of Jacobians. At every point of a cell, a polynomial is a convex combination
// of its Bernstein coefficients, and these approach its values quadratically under subdivision.
#pragma once

#include "polynomials/hierarchical_basis.hpp"

namespace ngscut {

/// The highest degree of a curved background that we can bound.
constexpr int kMaxCurveOrder = 12;

/// How the coefficients of a polynomial are arranged.
struct NetLayout {
  /// The coefficients that are values at vertices.
  std::vector<int> corners;

  /// The coefficients along parallels to an edge (simplex) or an axis (box).
  using Line = std::vector<int>;
  using Direction = std::vector<Line>;
  std::vector<Direction> directions;

  /// For the product of the cell with an interval: `layers` nets of `size` coefficients each.
  NetLayout Extruded(int size, int layers) const;
};

struct Bernstein : NetLayout {
  /// For Jacobians of maps of degree `map_degree` that contain modes of `basis`.
  static const Bernstein& Get(const Basis& basis, int map_degree);

  /// A polynomial is known by its values on this lattice, which has a point for each coefficient.
  SIMD_IntegrationRule lattice;
  SampleTable from_lattice;
  /// Row i of table j holds the coefficients of derivative j of mode i.
  std::array<SampleTable, 3> derivatives;

  size_t Size() const { return from_lattice.Height(); }
};

/// Halves a cell in a direction by de Casteljau's algorithm: `net` becomes the net of one half,
/// `other` that of the other half.
template <class T>
void Halve(const Bernstein::Direction& direction, FlatArray<T> net, FlatArray<T> other) {
  for (const Bernstein::Line& line : direction)
    for (size_t last = line.size(), level = 0; level < line.size(); level++) {
      other[line[last - 1 - level]] = net[line.back()];
      for (size_t i = last - 1; i > level; i--)
        net[line[i]] = 0.5 * (net[line[i]] + net[line[i - 1]]);
    }
}

}  // namespace ngscut
