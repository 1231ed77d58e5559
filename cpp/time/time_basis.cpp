#include "time/time_basis.hpp"

namespace ngscut {
namespace {

/// A derivative of each power of `2 * reference - 1`.
Vector<> PowersAt(int degree, double reference, int derivative) {
  Vector<> powers(degree + 1);
  for (int power = 0; power <= degree; power++) {
    powers(power) = std::pow((2 * reference) - 1, std::max(0, power - derivative));
    for (int i = 0; i < derivative; i++) powers(power) *= 2 * (power - i);
  }
  return powers;
}

Matrix<> PowersAtNodes(const std::vector<double>& nodes) {
  Matrix<> powers(nodes.size());
  for (const size_t i : Range(nodes.size()))
    powers.Row(i) = PowersAt(static_cast<int>(nodes.size()) - 1, nodes[i], 0);
  return powers;
}

Matrix<> Inverted(Matrix<> matrix) {
  CalcInverse(matrix);
  return matrix;
}

std::vector<double> LobattoPoints(int degree) {
  if (degree < 0 || degree > kMaxTimeOrder)
    throw InputError("the order in time must be between 0 and " + ToString(kMaxTimeOrder) +
                     ", got " + ToString(degree));
  TimeValues legendre(degree + 1);
  legendre = 0.0;
  legendre[degree] = 1;
  for (int power = degree; power >= 2; power -= 2)
    legendre[power - 2] =
        -legendre[power] * power * (power - 1) / ((degree - power + 2) * (degree + power - 1));
  const TimePoints inner = TimePolynomial(legendre).Derivative().SignChanges();
  std::vector<double> nodes{0};
  for (const size_t i : Range(inner))
    nodes.push_back(0.5 + ((inner[i] - inner[inner.Size() - 1 - i]) / 2));
  if (degree > 0) nodes.push_back(1);
  return nodes;
}

}  // namespace

double TimePolynomial::operator()(double reference) const {
  double sum = 0;
  for (size_t power = coefficients_.Size(); power-- > 0;)
    sum = (sum * ((2 * reference) - 1)) + coefficients_[power];
  return sum;
}

TimePolynomial TimePolynomial::Derivative() const {
  TimeValues slopes;
  for (int power = 1; power < coefficients_.Size(); power++)
    slopes.Append(2 * power * coefficients_[power]);
  return TimePolynomial(slopes);
}

/// Between two extrema there is at most one, which bisection finds.
TimePoints TimePolynomial::SignChanges() const {
  TimePoints changes;
  double variation = 0;
  for (size_t power = 1; power < coefficients_.Size(); power++)
    variation += std::abs(coefficients_[power]);
  if (variation == 0 || std::abs(coefficients_[0]) > variation) return changes;
  TimePoints ends = Derivative().SignChanges();
  ends.Append(1);
  for (double from = 0; const double to : ends) {
    double left = std::exchange(from, to);
    double right = to;
    const bool starts_negative = (*this)(left) < 0;
    if (starts_negative == ((*this)(right) < 0)) continue;
    while (right - left > kEpsilon) {
      const double middle = (left + right) / 2;
      (((*this)(middle) < 0) == starts_negative ? left : right) = middle;
    }
    changes.Append(left);
  }
  return changes;
}

TimeBasis::TimeBasis(std::vector<double> nodes, const Matrix<>& dual)
    : nodes_(std::move(nodes)), monomials_(Trans(Inverted(dual))) {
  from_nodes_ = dual * Inverted(PowersAtNodes(nodes_));
  at_nodes_ = monomials_ * Trans(PowersAtNodes(nodes_));
  for (Matrix<>* table : {&from_nodes_, &at_nodes_})
    for (double& entry : table->AsVector())
      if (std::abs(entry - std::round(entry)) < kTableRounding) entry = std::round(entry);
}

TimeBasis TimeBasis::Lagrange(int degree) {
  const std::vector<double> nodes = LobattoPoints(degree);
  return {nodes, PowersAtNodes(nodes)};
}

TimeBasis TimeBasis::Hermite() {
  Matrix<> dual(4);
  for (const int top : {0, 1})
    for (const int slope : {0, 1}) dual.Row((2 * top) + slope) = PowersAt(3, top, slope);
  return {LobattoPoints(3), dual};
}

TimeBasis TimeBasis::Only(IntRange functions) const {
  TimeBasis some = *this;
  for (Matrix<>* table : {&some.monomials_, &some.from_nodes_, &some.at_nodes_})
    *table = Matrix<>(table->Rows(functions));
  return some;
}

TimeBasis TimeBasis::OneDegreeLess() const {
  TimeBasis lower = Lagrange(Degree() - 1);
  for (Matrix<>* table : {&lower.monomials_, &lower.from_nodes_, &lower.at_nodes_}) {
    Matrix<> longer(table->Height() + 1, table->Width());
    longer.Row(0) = 0.0;
    longer.Rows(1, longer.Height()) = *table;
    *table = std::move(longer);
  }
  return lower;
}

Matrix<> TimeBasis::ToBernstein() const {
  Matrix<> bernstein(nodes_.size());
  for (const size_t i : Range(nodes_.size())) {
    double binomial = 1;
    for (int j = 0; j <= Degree(); j++) {
      bernstein(i, j) = binomial * std::pow(nodes_[i], j) * std::pow(1 - nodes_[i], Degree() - j);
      binomial *= (Degree() - j) / (j + 1.0);
    }
  }
  return Inverted(bernstein) * Trans(at_nodes_);
}

TimeValues TimeBasis::At(double reference, int derivative) const {
  TimeValues values(Size());
  if (const auto node = std::ranges::find(nodes_, reference);
      derivative == 0 && node != nodes_.end()) {
    for (const size_t i : Range(values)) values[i] = at_nodes_(i, node - nodes_.begin());
    return values;
  }
  values = 0.0;
  for (int power = Degree(); power >= derivative; power--) {
    double factor = 1;
    for (int i = 0; i < derivative; i++) factor *= 2 * (power - i);
    for (const size_t i : Range(values))
      values[i] = (values[i] * ((2 * reference) - 1)) + (factor * monomials_(i, power));
  }
  return values;
}

TimePolynomial TimeBasis::Combine(SliceVector<> coefficients) const {
  TimeValues sum(monomials_.Width());
  sum = 0.0;
  for (const size_t i : Range(Size()))
    for (const size_t power : Range(sum)) sum[power] += coefficients(i) * monomials_(i, power);
  return TimePolynomial(sum);
}

}  // namespace ngscut
