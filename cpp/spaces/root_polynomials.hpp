#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// For each shape function of an element, the polynomial in physical space that is closest to it
/// on the element's share of a side. It has the element's order as its total degree, also on a
/// box: that keeps the rate, and grows far less outside.
class RootPolynomials {
 public:
  RootPolynomials(const CutMesh& geometry, Part side, int element,
                  const BaseScalarFiniteElement& shapes, LocalHeap& heap);

  /// A row for each position, and a column for each shape function.
  FlatMatrix<> At(std::span<const Vec<3>> positions, LocalHeap& heap) const;

 private:
  /// A row for each monomial.
  FlatMatrix<> Monomials(std::span<const Vec<3>> positions, LocalHeap& heap) const;

  std::vector<Exponents> exponents_;
  /// The monomials' coordinates are those of the reference cell, from its centre.
  Vec<3> centre_ = 0.0;
  Mat<3, 3> inverse_ = 0.0;
  /// A row for each monomial, and a column for each shape function.
  Matrix<> coefficients_;
};

/// Whether an element has so little of a side that its shape functions are hardly determined.
bool IsWeak(const Cut& cut, Part side, int element, const BaseScalarFiniteElement& shapes,
            LocalHeap& heap);

/// Where reference points of a deformed element lie; as many as they have lanes.
std::vector<Vec<3>> PositionsOf(const CutMesh& geometry, int element, FlatArray<SimdPoint> points,
                                LocalHeap& heap);

/// A row for each shape function, and a column for each lane of the points.
FlatMatrix<> ShapesAt(const BaseScalarFiniteElement& shapes, FlatArray<SimdPoint> points,
                      LocalHeap& heap);

}  // namespace ngscut
