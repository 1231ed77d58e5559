#include "arrangement/thinning.hpp"

#include <numeric>
#include <ranges>

namespace ngscut {
namespace {

/// Products of Chebyshev polynomials on the box around some nodes.
class MomentBasis {
 public:
  MomentBasis(const Nodes& nodes, std::span<const Exponents> monomials) : monomials_(monomials) {
    Vec<3> widths;
    for (int j = 0; j < 3; j++) {
      const auto [low, high] = std::ranges::minmax(
          nodes | std::views::transform([&](const Node& node) { return node.point(j); }));
      middle_(j) = (low + high) / 2;
      widths(j) = high - low;
    }
    // A sliver keeps the moments across it. A face has none, and gets a cube.
    const bool is_face = L2Norm2(nodes[0].normal) > 0;
    for (int j = 0; j < 3; j++)
      scale_(j) = 2 / std::max(is_face ? MaxNorm(widths) : widths(j), std::sqrt(kEpsilon));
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

constexpr size_t kBatch = 24;

/// Gaussian elimination with column pivoting, in batches of rows. Leaves [U1 U2] in the first rows,
/// with a unit triangular U1, and returns their number: the rank. `names` follow the columns.
size_t ToEchelonForm(FlatMatrix<> matrix, std::span<size_t> names) {
  const size_t width = matrix.Width();
  size_t rank = 0;
  for (size_t first = 0; first < matrix.Height() && rank < width; first += kBatch) {
    const size_t next = std::min(first + kBatch, matrix.Height());
    const size_t known = rank;
    for (size_t row = first; row < next && rank < width; row++) {
      const size_t pivot = std::ranges::max(std::views::iota(rank, width), {},
                                            [&](size_t j) { return std::abs(matrix(row, j)); });
      if (std::abs(matrix(row, pivot)) < arrangement::kThinningRank) continue;
      for (const size_t i : Range(matrix.Height())) std::swap(matrix(i, rank), matrix(i, pivot));
      std::swap(names[rank], names[pivot]);
      FlatVector<> unit = matrix.Row(rank).Range(rank, width);
      unit = (1 / matrix(row, rank)) * matrix.Row(row).Range(rank, width);
      for (const size_t i : Range(row + 1, next))
        matrix.Row(i).Range(rank, width) -= double{matrix(i, rank)} * unit;
      rank++;
    }
    if (rank == known || rank == width || next == matrix.Height()) continue;
    const FlatMatrix<> pivots = matrix.Rows(known, rank);
    const FlatMatrix<> rest = matrix.Rows(next, matrix.Height());
    Matrix<> factors = rest.Cols(known, rank);
    for (const size_t i : Range(factors.Height()))
      for (const size_t j : Range(factors.Width()))
        for (const size_t k : Range(j + 1, factors.Width()))
          factors(i, k) -= factors(i, j) * pivots(j, known + k);
    SubAB(factors, pivots.Cols(rank, width), rest.Cols(rank, width));
  }
  return rank;
}

/// Changes the weights of some vectors so that their sum stays, and so that no more are positive
/// than their rank. This is the simplex method's way to a basic solution.
///
/// Each free vector is a row of its coefficients in the basic ones. Exchanges are made in a batch
/// of rows, and reach the others as one product of matrices.
class Elimination {
 public:
  /// The vectors are the columns.
  Elimination(Matrix<> vectors, FlatVector<> weights)
      : weights_(weights),
        slack_(arrangement::kThinningNoise * MaxNorm(weights)),
        names_(vectors.Width()) {
    std::iota(names_.begin(), names_.end(), 0);
    const size_t rank = ToEchelonForm(vectors, names_);
    const SliceMatrix<> others = vectors.Rows(rank).Cols(rank, vectors.Width());
    free_ = others.Width();
    if (free_ > 0)
      TriangularSolve<UpperRight, ngbla::Normalized>(vectors.Rows(rank).Cols(rank), others);
    table_ = Trans(others);
    units_.SetSize(kBatch, rank);
    basic_.assign(names_.begin(), names_.begin() + static_cast<std::ptrdiff_t>(rank));
    names_.erase(names_.begin(), names_.begin() + static_cast<std::ptrdiff_t>(rank));
  }

  /// Returns the rank.
  size_t Run() {
    while (free_ > 0) {
      first_ = free_ - std::min(free_, kBatch);
      while (free_ > first_) Empty(--free_);
      Flush();
    }
    return basic_.size();
  }

 private:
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

  /// Moves a row's weight to the basic rows, until it is gone or one of theirs is.
  void Empty(size_t row) {
    // Harris's ratio test: of the weights that run out first, up to rounding, the one that falls
    // fastest leaves. A small pivot would spoil the table.
    double step = weights_(names_[row]);
    double longest = step;
    const FlatVector<> shares = table_.Row(row);
    for (const size_t j : Range(shares))
      if (-shares(j) * longest > weights_(basic_[j]) + slack_)
        longest = (weights_(basic_[j]) + slack_) / -shares(j);
    std::optional<size_t> leaving;
    double fastest = longest < step ? 0 : kInfinity;
    for (const size_t j : Range(shares))
      if (-shares(j) > fastest && weights_(basic_[j]) <= -shares(j) * longest) {
        fastest = -shares(j);
        step = weights_(basic_[j]) / fastest;
        leaving = j;
      }
    for (const size_t j : Range(shares))
      weights_(basic_[j]) = std::max(0.0, weights_(basic_[j]) + (step * shares(j)));
    weights_(names_[row]) -= step;
    if (!leaving) return;
    weights_(std::exchange(basic_[*leaving], names_[row])) = 0;
    Exchange(*leaving);
  }

  Matrix<> table_;
  FlatVector<> weights_;
  double slack_;
  /// The rows before `free_` are free, and those from `first_` on are the batch.
  size_t free_ = 0;
  size_t first_ = 0;
  /// The vectors that the rows, and the columns, stand for.
  std::vector<size_t> names_;
  std::vector<size_t> basic_;
  /// The columns that the batch has exchanged, and what has become of their unit vectors.
  std::vector<size_t> columns_;
  Matrix<> units_;
};

/// Of so many clusters of nodes, keeps as many as the rank of their moments, and returns that. Does
/// nothing if rounding would spoil the moments.
std::optional<size_t> DropClusters(const MomentBasis& basis, size_t clusters, Nodes& nodes) {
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
  Vector<> after(clusters);
  after = before;
  const size_t rank = Elimination(Trans(means), after).Run();
  const Vector<> change = after - before;
  if (!(L2Norm(Vector<>(Trans(means) * change)) <= arrangement::kThinningError * measure))
    return std::nullopt;
  for (const size_t i : Range(clusters))
    for (Node& node : cluster(i)) node.weight *= after(i) / before(i);
  std::erase_if(nodes, [](const Node& node) { return node.weight == 0; });
  return rank;
}

}  // namespace

Nodes Thinned(Nodes nodes, std::span<const Exponents> monomials, size_t most) {
  std::erase_if(nodes, [](const Node& node) { return !std::isnormal(node.weight); });
  if (nodes.empty()) return nodes;
  const MomentBasis basis(nodes, monomials);
  constexpr int kMostFailures = 8;
  size_t clusters = 2 * basis.Size();
  for (int failures = 0; nodes.size() > most && failures < kMostFailures;) {
    const bool singly = nodes.size() <= clusters;
    if (const auto rank = DropClusters(basis, std::min(clusters, nodes.size()), nodes)) {
      if (singly) break;
      clusters = 2 * *rank;
    } else {
      // Other clusters round differently.
      failures++;
      std::ranges::rotate(nodes, nodes.begin() + (std::ssize(nodes) / 3));
    }
  }
  return nodes;
}

}  // namespace ngscut
