#include "arrangement/thinning.hpp"

#include <numeric>
#include <ranges>

namespace ngscut {
namespace {

/// Products of Chebyshev polynomials on the box around some nodes.
class MomentBasis {
 public:
  MomentBasis(const Nodes& nodes, std::span<const Exponents> monomials) : monomials_(monomials) {
    for (int j = 0; j < 3; j++) {
      const auto [low, high] = std::ranges::minmax(
          nodes | std::views::transform([&](const Node& node) { return node.point(j); }));
      middle_(j) = (low + high) / 2;
      scale_(j) = 2 / std::max(high - low, std::sqrt(kEpsilon));
    }
    for (const Exponents& powers : monomials) degree_ = std::max(degree_, std::ranges::max(powers));
  }

  size_t Size() const { return monomials_.size(); }

  /// The integrals of the basis by some nodes; that of the constant comes first.
  void Integrate(std::span<const Node> nodes, FlatVector<> moments) const {
    ArrayMem<Simd, 256> sums(Size());
    sums = Simd(0.0);
    std::array<std::array<Simd, kMaxQuadratureOrder + 3>, 3> values;
    for (size_t first = 0; first < nodes.size(); first += kLanes) {
      for (int j = 0; j < 3; j++) {
        const Simd x([&](int lane) {
          return scale_(j) *
                 (nodes[std::min(first + lane, nodes.size() - 1)].point(j) - middle_(j));
        });
        values[j][0] = j > 0 ? Simd(1.0) : Simd([&](int lane) {
          return first + lane < nodes.size() ? nodes[first + lane].weight : 0;
        });
        values[j][1] = x * values[j][0];
        for (int n = 2; n <= degree_; n++)
          values[j][n] = 2.0 * x * values[j][n - 1] - values[j][n - 2];
      }
      for (size_t i = 0; const auto& [x, y, z] : monomials_ | std::views::reverse)
        sums[i++] += values[0][x] * values[1][y] * values[2][z];
    }
    for (const size_t i : Range(sums)) moments(i) = HSum(sums[i]);
  }

 private:
  std::span<const Exponents> monomials_;
  int degree_ = 0;
  Vec<3> middle_;
  Vec<3> scale_;
};

/// Changes the weights of some rows so that their sum stays, and so that no more are positive than
/// their rank. This is the simplex method's way to a basic solution.
///
/// A free row is kept as its coefficients in the basic rows, of which each column has one at most.
/// Exchanges are made in a batch of rows, and reach the others as one product of matrices.
class Elimination {
 public:
  Elimination(FlatMatrix<> table, FlatVector<> weights)
      : table_(table),
        weights_(weights),
        slack_(arrangement::kThinningNoise * MaxNorm(weights)),
        free_(table.Height()),
        names_(free_),
        units_(kBatch, table.Width()) {
    std::iota(names_.begin(), names_.end(), 0);
  }

  void Run() {
    for (size_t column = 0; column < table_.Width() && free_ > 0; column += kBatch)
      FindBasis({column, std::min(column + kBatch, table_.Width())});
    while (free_ > 0) {
      first_ = free_ - std::min(free_, kBatch);
      while (free_ > first_) Empty(--free_);
      Flush();
    }
  }

 private:
  static constexpr size_t kBatch = 24;

  static void Rewrite(FlatMatrix<> rows, FlatVector<> pivot, size_t column) {
    const double* __restrict source = pivot.Data();
    for (const size_t row : Range(rows.Height())) {
      double* __restrict target = &rows(row, 0);
      const double factor = target[column] / source[column];
      for (size_t j = 0; j < rows.Width(); j++) target[j] -= factor * source[j];
      target[column] = factor;
    }
  }

  /// Makes the row that follows the free ones basic.
  void Exchange(size_t column) {
    if (std::ranges::count(columns_, column) == 0) {
      units_.Row(columns_.size()) = 0.0;
      units_(columns_.size(), column) = 1;
      columns_.push_back(column);
    }
    Rewrite(table_.Rows(first_, free_), table_.Row(free_), column);
    Rewrite(units_.Rows(columns_.size()), table_.Row(free_), column);
  }

  void Flush() {
    Matrix<> factors(first_, columns_.size());
    for (const size_t row : Range(first_))
      for (const size_t i : Range(columns_.size()))
        factors(row, i) = std::exchange(table_(row, columns_[i]), 0);
    if (first_ > 0 && !columns_.empty())
      AddAB(factors, units_.Rows(columns_.size()), table_.Rows(first_));
    columns_.clear();
  }

  /// Gauss-Jordan elimination; a copy of the columns shows the largest pivots in advance.
  void FindBasis(IntRange columns) {
    Matrix<> copy = table_.Rows(free_).Cols(columns);
    std::vector<size_t> pivots;
    first_ = free_;
    for (size_t j = 0; j < columns.Size() && first_ > 0; j++) {
      const size_t row = std::ranges::max(std::views::iota(size_t{0}, first_), {},
                                          [&](size_t i) { return std::abs(copy(i, j)); });
      if (std::abs(copy(row, j)) < 16 * arrangement::kThinningNoise) continue;
      first_--;
      for (const FlatMatrix<>& matrix : {table_, FlatMatrix<>(copy)})
        if (row != first_)
          std::swap_ranges(&matrix(row, 0), &matrix(row, 0) + matrix.Width(), &matrix(first_, 0));
      std::swap(names_[row], names_[first_]);
      Rewrite(copy.Rows(first_), copy.Row(first_), j);
      pivots.push_back(columns[j]);
    }
    for (const size_t column : pivots) {
      basic_.emplace_back(column, names_[--free_]);
      Exchange(column);
    }
    Flush();
  }

  /// Moves a row's weight to the basic rows, until it is gone or one of theirs is.
  void Empty(size_t row) {
    // Harris's ratio test: of the weights that run out first, up to rounding, the one that falls
    // fastest leaves. A small pivot would spoil the table.
    double step = weights_(names_[row]);
    double longest = step;
    for (const auto& [column, name] : basic_)
      if (const double rate = -table_(row, column); rate * longest > weights_(name) + slack_)
        longest = (weights_(name) + slack_) / rate;
    std::pair<size_t, size_t>* leaving = nullptr;
    double fastest = longest < step ? 0 : kInfinity;
    for (auto& entry : basic_)
      if (const double rate = -table_(row, entry.first);
          rate > fastest && weights_(entry.second) <= rate * longest) {
        fastest = rate;
        step = weights_(entry.second) / rate;
        leaving = &entry;
      }
    for (const auto& [column, name] : basic_)
      weights_(name) = std::max(0.0, weights_(name) + (step * table_(row, column)));
    weights_(names_[row]) -= step;
    if (leaving == nullptr) return;
    weights_(std::exchange(leaving->second, names_[row])) = 0;
    Exchange(leaving->first);
  }

  FlatMatrix<> table_;
  FlatVector<> weights_;
  double slack_;
  /// The rows before `free_` are free, and those from `first_` on are the batch.
  size_t free_;
  size_t first_ = 0;
  /// The places that the rows had at first.
  std::vector<size_t> names_;
  /// Columns and the names of their basic rows.
  std::vector<std::pair<size_t, size_t>> basic_;
  /// The columns that the batch has exchanged, and what has become of their unit vectors.
  std::vector<size_t> columns_;
  Matrix<> units_;
};

/// Removes about half of the nodes; or none, if rounding would spoil the moments.
bool Halve(const MomentBasis& basis, Nodes& nodes) {
  const size_t clusters = std::min(nodes.size(), 2 * basis.Size());
  const auto cluster = [&](size_t i) {
    const IntRange range = IntRange(nodes.size()).Split(i, static_cast<int>(clusters));
    return std::span(nodes).subspan(range.First(), range.Size());
  };
  Matrix<> means(clusters, basis.Size());
  Vector<> before(clusters);
  double measure = 0;
  for (const size_t i : Range(clusters)) {
    basis.Integrate(cluster(i), means.Row(i));
    measure += before(i) = means(i, 0);
    means.Row(i) *= 1 / before(i);
  }
  Matrix<> table = means;
  Vector<> after = before;
  Elimination(table, after).Run();
  const Vector<> change = after - before;
  if (!(L2Norm(Vector<>(Trans(means) * change)) <= arrangement::kThinningError * measure))
    return false;
  for (const size_t i : Range(clusters))
    for (Node& node : cluster(i)) node.weight *= after(i) / before(i);
  std::erase_if(nodes, [](const Node& node) { return node.weight == 0; });
  return true;
}

}  // namespace

Nodes Thinned(const Nodes& nodes, std::span<const Exponents> monomials, size_t most) {
  if (nodes.size() <= std::max(most, monomials.size())) return nodes;
  const MomentBasis basis(nodes, monomials);
  constexpr int kMostFailures = 8;
  Nodes kept = nodes;
  std::erase_if(kept, [](const Node& node) { return !std::isnormal(node.weight); });
  for (int failures = 0; kept.size() > std::max(most, basis.Size()) && failures < kMostFailures;) {
    if (Halve(basis, kept)) continue;
    // Other clusters round differently.
    failures++;
    std::ranges::rotate(kept, kept.begin() + (std::ssize(kept) / 3) + 1);
  }
  return kept;
}

}  // namespace ngscut
