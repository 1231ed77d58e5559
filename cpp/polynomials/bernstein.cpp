#include "polynomials/bernstein.hpp"

namespace ngscut {
namespace {

/// The powers of the barycentric coordinates of a simplex; for a box, those of x, 1 - x, y, ....
using Powers = std::vector<int>;

template <class T>
std::vector<T> Barycentric(ELEMENT_TYPE type, const std::array<T, 3>& point, T one) {
  std::vector<T> coordinates;
  T rest = one;
  for (int j = 0; j < Dim(type); j++) {
    coordinates.push_back(point[j]);
    rest -= point[j];
    if (IsBox(type)) coordinates.push_back(one - point[j]);
  }
  if (!IsBox(type)) coordinates.push_back(rest);
  return coordinates;
}

Matrix<> Collocation(ELEMENT_TYPE type, int degree, const std::vector<Powers>& powers,
                     const IntegrationRule& lattice) {
  std::vector<double> factorial{1};
  for (int i = 1; i <= degree; i++) factorial.push_back(factorial.back() * i);
  Matrix<> values(powers.size());
  values = std::pow(factorial[degree], IsBox(type) ? Dim(type) : 1);
  for (const size_t i : Range(powers.size())) {
    const auto lambda = Barycentric<double>(type, {lattice[i](0), lattice[i](1), lattice[i](2)}, 1);
    for (const size_t j : Range(powers.size()))
      for (const size_t v : Range(lambda.size()))
        values(i, j) *= std::pow(lambda[v], powers[j][v]) / factorial[powers[j][v]];
  }
  return values;
}

/// Groups the coefficients that differ only in how a power is divided between `a` and `b`.
Bernstein::Direction LinesBetween(const std::vector<Powers>& powers, size_t a, size_t b) {
  std::map<Powers, Bernstein::Line> lines;
  for (const size_t i : Range(powers.size())) {
    Powers key = powers[i];
    key[a] += std::exchange(key[b], 0);
    lines[key].resize(key[a] + 1);
    lines[key][powers[i][b]] = static_cast<int>(i);
  }
  Bernstein::Direction direction;
  for (auto& entry : lines) direction.push_back(std::move(entry.second));
  return direction;
}

template <int D>
void TabulateDerivatives(const Basis& basis, const Matrix<>& from_lattice, Bernstein& table) {
  std::array<Matrix<>, D> values;
  for (Matrix<>& derivative : values) derivative.SetSize(basis.Modes(), from_lattice.Height());
  for (const size_t i : Range(basis.Modes())) {
    const Polynomial<1, D> mode{basis.type, basis.order, &basis.mode_monomials(i, 0)};
    for (const size_t q : Range(table.lattice.Size())) {
      const Jet<1, D> jet = mode(table.lattice[q]);
      for (size_t p = q * kLanes; p < std::min((q + 1) * kLanes, from_lattice.Height()); p++)
        for (int j = 0; j < D; j++)
          values[j](i, p) = jet.gradient(0, j)[static_cast<int>(p % kLanes)];
    }
  }
  const Matrix<> transposed = Trans(from_lattice);
  for (int j = 0; j < D; j++) table.derivatives[j] = Pack(Product(values[j], transposed), 1);
}

Bernstein Tabulate(const Basis& basis, int map_degree) {
  const ELEMENT_TYPE type = basis.type;
  const int degree = IsBox(type) ? map_degree : map_degree - 1;
  Bernstein table;
  std::vector<Powers> powers;
  IntegrationRule lattice;
  for (const Exponents& index : MonomialExponents(type, degree)) {
    if (std::ranges::all_of(index, [&](int power) { return power % degree == 0; }))
      table.corners.push_back(static_cast<int>(powers.size()));
    powers.push_back(Barycentric(type, index, degree));
    const double step = 1.0 / degree;
    lattice.Append(IntegrationPoint(index[0] * step, index[1] * step, index[2] * step));
  }
  for (size_t b = 1; b < powers[0].size(); b++)
    for (size_t a = 0; a < b; a++)
      if (!IsBox(type) || a / 2 == b / 2) table.directions.push_back(LinesBetween(powers, a, b));

  Matrix<> from_lattice = Collocation(type, degree, powers, lattice);
  CalcInverse(from_lattice);
  table.lattice = SIMD_IntegrationRule(lattice);
  table.from_lattice = Pack(from_lattice, 0);
  WithDimension(Dim(type), [&](auto d) { TabulateDerivatives<d>(basis, from_lattice, table); });
  return table;
}

}  // namespace

NetLayout NetLayout::Extruded(int size, int layers) const {
  NetLayout extruded{.corners = corners, .directions = {directions.size() + 1, Direction()}};
  for (const int corner : corners) extruded.corners.push_back(corner + ((layers - 1) * size));
  extruded.directions.back().resize(size);
  for (int first = 0; first < layers * size; first += size) {
    for (const size_t axis : Range(directions.size()))
      for (const Line& line : directions[axis])
        for (int& number : extruded.directions[axis].emplace_back(line)) number += first;
    for (const int i : Range(size)) extruded.directions.back()[i].push_back(first + i);
  }
  return extruded;
}

const Bernstein& Bernstein::Get(const Basis& basis, int map_degree) {
  using ByDegree = std::array<Lazy<Bernstein>, kMaxCurveOrder + 1>;
  static std::array<std::array<ByDegree, kMaxOrder + 1>, kCellTypes> tables;
  if (map_degree > kMaxCurveOrder)
    throw InputError("mesh may be curved to order " + ToString(kMaxCurveOrder) +
                     " at most, got order " + ToString(map_degree));
  return tables[TypeIndex(basis.type)][basis.order][map_degree].Get(
      [&] { return Tabulate(basis, map_degree); });
}

}  // namespace ngscut
