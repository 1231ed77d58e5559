// NGSolve's hierarchical H1 basis on a reference cell, tabulated once per cell type and order.
//
// The displacement vanishes at the vertices, so it consists of "high-order modes", or modes for
// short: the basis functions of edges, faces and cells. The basis must be hierarchical. Then the
// coefficients of degree l are O(h^l), and so are the derivatives of the displacement's
// continuation into uncut neighbours, which is what keeps the approximation order of the finite
// element spaces there.
#pragma once

#include "polynomials/monomial.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {

/// A sparse square matrix.
struct Reorientation {
  struct Entry {
    int row;
    int column;
    double value;
  };
  std::vector<Entry> entries;
};

/// Adds `factor * change * from` to `to`.
inline void AddReoriented(const Reorientation& change, FlatMatrix<> from, FlatMatrix<> to,
                          double factor = 1) {
  const auto add = [&](auto width) {
    for (const auto [row, column, value] : change.entries)
      for (int c = 0; c < width; c++)
        to((row * width) + c) += factor * value * from((column * width) + c);
  };
  if (to.Width() > 3) return add(static_cast<int>(to.Width()));
  Switch<4>(to.Width(), add);
}

/// An edge, a face or the interior of a cell, with the modes that belong to it.
///
/// Their shape depends on the order of the vertices' global numbers. Element work uses the "local"
/// order 0, 1, 2, ...; coefficients that neighbours have in common are "shared".
struct Entity {
  NODE_TYPE type;
  int nr;
  /// Local vertex numbers; none for the interior of a 3D cell, which has no orientation.
  std::vector<int> vertices;
  IntRange modes;
  /// Indexed by `Orientation`.
  std::vector<Reorientation> to_local;
  std::vector<Reorientation> to_shared;

  /// Encodes the order of the entity's vertices, given the numbers of all the cell's vertices.
  int Orientation(const int* numbers) const {
    int code = 0;
    for (size_t i = 1; i < vertices.size(); i++)
      for (size_t j = 0; j < i; j++)
        code = (2 * code) + static_cast<int>(numbers[vertices[j]] > numbers[vertices[i]]);
    return code;
  }
};

/// Rows are functions or functionals, columns are sample points.
using SampleTable = Matrix<Simd>;

struct Basis {
  /// `order` is 2 to kMaxOrder.
  static const Basis& Get(ELEMENT_TYPE type, int order);

  ELEMENT_TYPE type;
  int order;
  /// Those that have modes, in NGSolve's order of the degrees of freedom.
  std::vector<Entity> entities;
  /// The polynomial degree of each mode.
  std::vector<int> degrees;

  /// The sample points: the quadrature rule of twice the order.
  FlatArray<SimdPoint> points{0, nullptr};
  SampleTable vertex_values;
  SampleTable mode_values;
  /// The L2 projection of samples onto the modes.
  SampleTable onto_modes;
  /// The vertex values of the L2 projection of samples onto degree 1, and onto the full order.
  SampleTable onto_linear;
  SampleTable onto_vertices;
  Matrix<> mode_mass;
  /// Row i holds the monomial coefficients of vertex function i, and of mode i.
  Matrix<> vertex_monomials;
  Matrix<> mode_monomials;

  size_t Modes() const { return degrees.size(); }

  /// The polynomials that have the columns of `coefficients` as their mode coefficients.
  template <int C, int D>
  Polynomial<C, D> Expand(FlatMatrix<> coefficients, LocalHeap& heap) const {
    const FlatMatrix<> monomials(mode_monomials.Width(), C, heap);
    MultAtB(mode_monomials, coefficients, monomials);
    return {.type = type, .degree = order, .coefficients = monomials.Data()};
  }
};

/// Applies each functional of `table` to C sampled functions: one row of results per functional.
template <int C>
void ApplyFunctionals(const SampleTable& table, FlatArray<SimdVec<C>> samples,
                      FlatMatrix<> results) {
  for (size_t i = 0; i < table.Height(); i++) {
    SimdVec<C> sum = Simd(0.0);
    for (size_t q = 0; q < table.Width(); q++)
      for (int c = 0; c < C; c++) sum(c) = FMA(table(i, q), samples[q](c), sum(c));
    for (int c = 0; c < C; c++) results(i, c) = HSum(sum(c));
  }
}

/// The value at sample point `q` of C combinations of the functions of `table`.
template <int C>
SimdVec<C> Combine(const SampleTable& table, FlatMatrix<> coefficients, size_t q) {
  SimdVec<C> sum = Simd(0.0);
  for (size_t i = 0; i < table.Height(); i++)
    for (int c = 0; c < C; c++) sum(c) = FMA(table(i, q), Simd(coefficients(i, c)), sum(c));
  return sum;
}

/// The values of all basis functions in local orientation (columns) at some points (rows).
Matrix<> ShapeValues(ELEMENT_TYPE type, int order, const IntegrationRule& points);

/// Lanes beyond the last column of `table` repeat it, times `padding`.
SampleTable Pack(const Matrix<>& table, double padding);

Matrix<> Product(SliceMatrix<> a, SliceMatrix<> b);

}  // namespace ngscut
