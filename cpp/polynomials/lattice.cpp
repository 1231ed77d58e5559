#include "polynomials/lattice.hpp"

#include <numbers>
#include <numeric>

namespace ngscut {
namespace {

double ChebyshevNode(int degree, int index) {
  if (degree == 0 || 2 * index == degree) return 0.5;
  return (1 - std::cos(std::numbers::pi * index / degree)) / 2;
}

/// The barycentric coordinates of a node: a mean of those that it has on each facet.
std::vector<double> SimplexNode(const std::vector<int>& index) {
  if (index.size() == 1) return {1};
  const int degree = std::reduce(index.begin(), index.end());
  std::vector<double> node(index.size());
  double total = 0;
  for (int i = 0; i < index.size(); i++) {
    std::vector<int> rest = index;
    rest.erase(rest.begin() + i);
    const double weight = ChebyshevNode(degree, degree - index[i]);
    for (int j = 0; const double coordinate : SimplexNode(rest)) {
      node[j < i ? j : j + 1] += weight * coordinate;
      j++;
    }
    total += weight;
  }
  for (double& coordinate : node) coordinate /= total;
  return node;
}

Vec<3> NodeAt(ELEMENT_TYPE type, int degree, const Exponents& index) {
  std::vector<int> barycentric(index.begin(), index.begin() + Dim(type));
  barycentric.push_back(degree - index[0] - index[1] - index[2]);
  Vec<3> node = 0.0;
  for (int j = 0; j < Dim(type); j++)
    node(j) = IsBox(type) ? ChebyshevNode(degree, index[j]) : SimplexNode(barycentric)[j];
  return node;
}

double BernsteinValue(int degree, const Exponents& index, const Vec<3>& point) {
  const auto term = [](double coordinate, int power) {
    return std::pow(coordinate, power) / std::tgamma(power + 1);
  };
  double value = std::tgamma(degree + 1) *
                 term(1 - point(0) - point(1) - point(2), degree - index[0] - index[1] - index[2]);
  for (int j = 0; j < 3; j++) value *= term(point(j), index[j]);
  return value;
}

}  // namespace

Lattice::Lattice(ELEMENT_TYPE type, int degree) : axes_(IsBox(type) ? Dim(type) : 1) {
  const std::vector<Exponents> indices = MonomialExponents(type, degree);
  for (const Exponents& index : indices) nodes.push_back(NodeAt(type, degree, index));
  // The last nodes of a box lie on its x axis.
  const size_t size = IsBox(type) ? degree + 1 : indices.size();
  const size_t first = indices.size() - size;
  from_monomials_.SetSize(size, size);
  to_bernstein_.SetSize(size, size);
  for (const size_t i : Range(size))
    for (const size_t j : Range(size)) {
      const Vec<3>& node = nodes[first + i];
      const Exponents& index = indices[first + j];
      to_bernstein_(i, j) = BernsteinValue(degree, index, node);
      from_monomials_(i, j) = 1;
      for (int axis = 0; axis < 3; axis++)
        from_monomials_(i, j) *= std::pow(node(axis) - CentreCoordinate(type), index[axis]);
    }
  to_monomials_ = from_monomials_;
  CalcInverse(to_monomials_);
  CalcInverse(to_bernstein_);
}

const Lattice& Lattice::Get(ELEMENT_TYPE type, int degree) {
  static std::array<std::array<Lazy<Lattice>, kMaxOrder + 1>, kCellTypes> tables;
  return tables[TypeIndex(type)][degree].Get([&] { return Lattice(type, degree); });
}

std::vector<double> Lattice::Apply(const Matrix<>& matrix, std::span<const double> values) const {
  std::vector<double> result(values.begin(), values.end());
  std::vector<double> before(values.size());
  const size_t size = matrix.Height();
  const size_t lines = values.size() / size;
  // Each pass also rotates the axes, so that the next one is the last again.
  for (int axis = 0; axis < axes_; axis++) {
    std::swap(result, before);
    MultABt(matrix, FlatMatrix<>(lines, size, before.data()),
            FlatMatrix<>(size, lines, result.data()));
  }
  return result;
}

std::vector<double> Lattice::Monomials(std::span<const double> values) const {
  // The matrix is ill conditioned at high degrees; one step of refinement makes up for that.
  std::vector<double> coefficients = Apply(to_monomials_, values);
  std::vector<double> residual = Apply(from_monomials_, coefficients);
  std::ranges::transform(values, residual, residual.begin(), std::minus());
  std::ranges::transform(coefficients, Apply(to_monomials_, residual), coefficients.begin(),
                         std::plus());
  return coefficients;
}

std::pair<double, double> Lattice::Bounds(std::span<const double> values) const {
  const auto [lowest, highest] = std::ranges::minmax(Bernstein(values));
  return {lowest, highest};
}

}  // namespace ngscut
