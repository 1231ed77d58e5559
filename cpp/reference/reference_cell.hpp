// NGSolve's reference cells: functions given by vertex values, and cells inside other cells.
#pragma once

#include "base/common.hpp"
#include "reference/part.hpp"

namespace ngscut {

constexpr int kMaxVertices = 8;
using VertexNumbers = ArrayMem<int, kMaxVertices>;

constexpr bool IsBox(ELEMENT_TYPE type) { return type == ET_QUAD || type == ET_HEX; }

constexpr ELEMENT_TYPE SimplexType(size_t dimension) {
  return std::array{ET_POINT, ET_SEGM, ET_TRIG, ET_TET}[dimension];
}

/// Numbers the cell types from zero, for tables.
constexpr int kCellTypes = 5;
constexpr int TypeIndex(ELEMENT_TYPE type) {
  return type == ET_SEGM ? 0 : (2 * Dim(type)) - 3 + static_cast<int>(IsBox(type));
}

/// Converts between NGSolve's vertex numbers of a box and numbers whose bits are the coordinates.
constexpr int BoxCorner(int vertex) { return vertex ^ ((vertex >> 1) & 1); }

template <int D>
Vec<D> ReferenceVertex(ELEMENT_TYPE type, int vertex) {
  return FlatVec<D, const double>(ElementTopology::GetVertices(type)[vertex]);
}

constexpr double CentreCoordinate(ELEMENT_TYPE type) {
  return IsBox(type) ? 0.5 : 1.0 / (Dim(type) + 1);
}

/// The local vertex numbers of a facet, in NGSolve's order.
VertexNumbers FacetVertices(ELEMENT_TYPE type, int facet);

template <int D>
Vec<D> FacetCentre(ELEMENT_TYPE type, int facet) {
  const VertexNumbers vertices = FacetVertices(type, facet);
  Vec<D> centre = 0.0;
  for (const int vertex : vertices)
    centre += (1.0 / static_cast<double>(vertices.Size())) * ReferenceVertex<D>(type, vertex);
  return centre;
}

/// The values of a function at the vertices of one cell.
struct CellValues {
  ELEMENT_TYPE type;
  std::array<double, kMaxVertices> at{};

  int Size() const { return ElementTopology::GetNVertices(type); }
  Part Where() const;
  double Magnitude() const;
  /// The values divided by their magnitude, so that arithmetic on them cannot overflow.
  CellValues Normalized() const;
};

/// The linear (simplex) or multilinear (box) function with given vertex values.
class Multilinear {
 public:
  Multilinear() = default;
  explicit Multilinear(const CellValues& values);

  template <int D>
  Jet<1, D> operator()(const SimdVec<D>& point) const {
    const Simd x = point(0);
    const Simd y = D > 1 ? point(1) : Simd(0.0);
    std::array<Simd, 4> c{c_[0], c_[1], c_[2], c_[3]};
    Jet<1, D> jet;
    if constexpr (D == 3) {
      for (int i = 0; i < 4; i++) c[i] += c_[4 + i] * point(2);
      jet.gradient(0, 2) = c_[4] + c_[5] * x + (c_[6] + c_[7] * x) * y;
    }
    jet.gradient(0, 0) = c[1] + c[3] * y;
    const Simd along_y = c[2] + c[3] * x;
    if constexpr (D > 1) jet.gradient(0, 1) = along_y;
    jet.value(0) = c[0] + c[1] * x + along_y * y;
    return jet;
  }

  /// The factor of the product of those coordinates whose bits are set in `monomial`.
  double Coefficient(int monomial) const { return c_[monomial]; }

 private:
  std::array<double, kMaxVertices> c_{};
};

/// The affine map from a reference facet, edge or point onto some vertices of a reference cell.
class FacetEmbedding {
 public:
  /// Vertex i of the facet goes to `vertices[i]` of `cell`.
  FacetEmbedding(ELEMENT_TYPE cell, FlatArray<int> vertices);

  SimdVec<3> operator()(const SimdVec<3>& point) const {
    return Broadcast(origin_) + Times(axes_, point);
  }
  /// Column j is the image of the facet's axis j.
  const Mat<3, 3>& Axes() const { return axes_; }
  /// Maps the gradient of a function on the facet to that of an extension to the cell.
  Mat<3, 3> GradientMap() const;

 private:
  int facet_dimension_;
  Vec<3> origin_;
  Mat<3, 3> axes_ = 0.0;
};

}  // namespace ngscut
