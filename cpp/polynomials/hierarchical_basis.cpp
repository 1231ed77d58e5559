#include "polynomials/hierarchical_basis.hpp"

#include <h1hofe.hpp>
#include <numeric>

namespace ngscut {
namespace {

using Numbers = std::array<int, kMaxVertices>;
constexpr Numbers kLocalOrder = {0, 1, 2, 3, 4, 5, 6, 7};

Matrix<> OrientedValues(ELEMENT_TYPE type, int order, Numbers numbers,
                        const IntegrationRule& points) {
  return SwitchET<ET_SEGM, ET_TRIG, ET_QUAD, ET_TET, ET_HEX>(type, [&](auto cell) {
    H1HighOrderFE<cell.ElementType()> element(order);
    element.SetVertexNumbers(FlatArray<int>(ElementTopology::GetNVertices(type), numbers.data()));
    Matrix<> values(points.Size(), element.GetNDof());
    for (const size_t i : ngcore::Range(points.Size())) element.CalcShape(points[i], values.Row(i));
    return values;
  });
}

Matrix<> WeightedTranspose(const Matrix<>& values, const IntegrationRule& points) {
  Matrix<> weighted = Trans(values);
  for (const size_t q : Range(points.Size())) weighted.Col(q) *= points[q].Weight();
  return weighted;
}

/// Maps samples to the coefficients of their L2 projection onto the columns of `values`.
Matrix<> ProjectionMatrix(const Matrix<>& values, const IntegrationRule& points) {
  const Matrix<> weighted = WeightedTranspose(values, points);
  Matrix<> inverse_mass = Product(weighted, values);
  CalcInverse(inverse_mass);
  const Matrix<> guess = Product(inverse_mass, weighted);
  // One Newton-Schulz step removes the error that the mass matrix's condition number caused.
  return 2 * guess - Product(Product(guess, values), guess);
}

std::vector<Entity> ListEntities(ELEMENT_TYPE type, int order) {
  std::vector<Entity> entities;
  size_t next = 0;
  const auto add = [&](NODE_TYPE node, int nr, std::vector<int> vertices) {
    size_t count = 1;
    for (int i = 1; i <= node; i++)
      count = IsBox(type) ? count * (order - 1) : count * std::max(order - i, 0) / i;
    if (count > 0) entities.push_back({node, nr, std::move(vertices), {next, next + count}});
    next += count;
  };
  for (int nr = 0; nr < ElementTopology::GetNEdges(type); nr++) {
    const int* edge = ElementTopology::GetEdges(type)[nr];
    add(NT_EDGE, nr, {edge, edge + 2});
  }
  for (int nr = 0; nr < ElementTopology::GetNFaces(type); nr++) {
    const int* face = ElementTopology::GetFaces(type)[nr];
    add(NT_FACE, nr, {face, face + (IsBox(type) ? 4 : 3)});
  }
  if (Dim(type) == 3) add(NT_CELL, 0, {});
  return entities;
}

Reorientation Sparse(const Matrix<>& dense) {
  Reorientation sparse;
  for (int i = 0; i < dense.Height(); i++)
    for (int j = 0; j < dense.Width(); j++) {
      const double nearest = std::round(dense(i, j));
      const double value = std::abs(dense(i, j) - nearest) < kTableRounding ? nearest : dense(i, j);
      if (value != 0) sparse.entries.push_back({.row = i, .column = j, .value = value});
    }
  return sparse;
}

/// Expresses the modes of an entity, for each order of its vertices, by those in local order.
void TabulateOrientations(Entity& entity, const Basis& basis, const IntegrationRule& points,
                          const Matrix<>& onto_modes) {
  const size_t corners = entity.vertices.size();
  const size_t codes = size_t{1} << (corners * (corners - 1) / 2);
  entity.to_local.resize(codes);
  entity.to_shared.resize(codes);
  std::vector<int> ranks = entity.vertices;
  std::ranges::sort(ranks);
  do {
    Numbers numbers = kLocalOrder;
    for (const size_t i : Range(corners)) numbers[entity.vertices[i]] = ranks[i];
    const Matrix<> values = OrientedValues(basis.type, basis.order, numbers, points);
    Matrix<> change =
        Product(onto_modes.Rows(entity.modes),
                values.Cols(entity.modes + ElementTopology::GetNVertices(basis.type)));
    entity.to_local[entity.Orientation(numbers.data())] = Sparse(change);
    CalcInverse(change);
    entity.to_shared[entity.Orientation(numbers.data())] = Sparse(change);
  } while (std::ranges::next_permutation(ranks).found);
}

/// Finds the monomial form of all basis functions by interpolation on a lattice.
void TabulateMonomials(Basis& basis) {
  const std::vector<Exponents> exponents = MonomialExponents(basis.type, basis.order);
  IntegrationRule lattice;
  const double step = 1.0 / basis.order;
  for (const auto [x, y, z] : exponents)
    lattice.Append(IntegrationPoint(x * step, y * step, z * step));
  Matrix<> vandermonde(exponents.size());
  vandermonde = 1.0;
  for (const size_t i : Range(exponents.size()))
    for (int axis = 0; axis < Dim(basis.type); axis++)
      for (const size_t j : Range(exponents.size()))
        for (int power = 0; power < exponents[j][axis]; power++)
          vandermonde(i, j) *= lattice[i](axis) - CentreCoordinate(basis.type);
  Matrix<> inverse = vandermonde;
  CalcInverse(inverse);
  const Matrix<> values = ShapeValues(basis.type, basis.order, lattice);
  Matrix<> monomials = Product(inverse, values);
  for (int refinement = 0; refinement < 2; refinement++)
    monomials += Product(inverse, Matrix<>(values - Product(vandermonde, monomials)));

  const size_t corners = ElementTopology::GetNVertices(basis.type);
  basis.vertex_monomials = Trans(monomials.Cols(0, corners));
  basis.mode_monomials = Trans(monomials.Cols(corners, monomials.Width()));
  for (const size_t i : Range(basis.mode_monomials.Height())) {
    const auto row = basis.mode_monomials.Row(i);
    int degree = 2;
    for (const size_t j : Range(exponents.size())) {
      const auto [x, y, z] = exponents[j];
      if (std::abs(row(j)) > kAbsentMonomial * MaxNorm(row))
        degree = std::max(degree, IsBox(basis.type) ? std::max({x, y, z}) : x + y + z);
    }
    basis.degrees.push_back(degree);
  }
}

Basis Tabulate(ELEMENT_TYPE type, int order) {
  Basis basis{.type = type, .order = order, .entities = ListEntities(type, order)};
  basis.points.Assign(WholeRule(type, 2 * order).points);
  const IntegrationRule& points = SelectIntegrationRule(type, 2 * order);
  const size_t corners = ElementTopology::GetNVertices(type);
  const Matrix<> values = ShapeValues(type, order, points);
  const Matrix<> vertex_values = values.Cols(0, corners);
  const Matrix<> mode_values = values.Cols(corners, values.Width());
  const Matrix<> onto_modes = ProjectionMatrix(mode_values, points);
  basis.vertex_values = Pack(Trans(vertex_values), 1);
  basis.mode_values = Pack(Trans(mode_values), 1);
  basis.onto_modes = Pack(onto_modes, 0);
  basis.onto_linear = Pack(ProjectionMatrix(vertex_values, points), 0);
  basis.onto_vertices = Pack(ProjectionMatrix(values, points).Rows(0, corners), 0);
  basis.mode_mass = Product(WeightedTranspose(mode_values, points), mode_values);
  for (Entity& entity : basis.entities) TabulateOrientations(entity, basis, points, onto_modes);
  TabulateMonomials(basis);
  return basis;
}

}  // namespace

Matrix<> ShapeValues(ELEMENT_TYPE type, int order, const IntegrationRule& points) {
  return OrientedValues(type, order, kLocalOrder, points);
}

Matrix<> Product(SliceMatrix<> a, SliceMatrix<> b) {
  Matrix<> product(a.Height(), b.Width());
  MultMatMat(a, b, product);
  return product;
}

SampleTable Pack(const Matrix<>& table, double padding) {
  const size_t last = table.Width() - 1;
  SampleTable packed(table.Height(), (last / kLanes) + 1);
  for (const size_t i : Range(packed.Height()))
    for (const size_t q : Range(packed.Width()))
      packed(i, q) = Simd([&](int lane) {
        const size_t column = (q * kLanes) + lane;
        return column <= last ? table(i, column) : padding * table(i, last);
      });
  return packed;
}

const Basis& Basis::Get(ELEMENT_TYPE type, int order) {
  static std::array<std::array<Lazy<Basis>, kMaxOrder + 1>, kCellTypes> tables;
  return tables[TypeIndex(type)][order].Get([&] { return Tabulate(type, order); });
}

}  // namespace ngscut
