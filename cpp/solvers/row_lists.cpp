#include "solvers/row_lists.hpp"

namespace ngscut {
namespace {

/// The products of a vector with some rows that have the same columns.
template <int Rows>
INLINE void MultiplyRows(const RealMatrix& matrix, const int* rows, const double* vector,
                         double* products) {
  const FlatArray<int> columns = matrix.GetRowIndices(rows[0]);
  std::array<const double*, Rows> entries;
  std::array<Simd, Rows> sums;
  for (int i = 0; i < Rows; i++) {
    entries[i] = matrix.GetRowValues(rows[i]).Data();
    sums[i] = 0.0;
  }
  size_t k = 0;
  for (; k + kLanes <= columns.Size(); k += kLanes) {
    const Simd values([&](int lane) { return vector[columns[k + lane]]; });
    for (int i = 0; i < Rows; i++) sums[i] += Simd(entries[i] + k) * values;
  }
  for (int i = 0; i < Rows; i++) {
    double sum = HSum(sums[i]);
    for (size_t j = k; j < columns.Size(); j++) sum += entries[i][j] * vector[columns[j]];
    products[i] = sum;
  }
}

INLINE void Prefetch(const RealMatrix& matrix, int row) {
  const auto values = matrix.GetRowValues(row);
  const int* columns = matrix.GetRowIndices(row).Data();
  for (size_t k = 0; k < values.Size(); k += 16) {
    __builtin_prefetch(columns + k);
    __builtin_prefetch(values.Data() + k);
    __builtin_prefetch(values.Data() + k + 8);
  }
}

}  // namespace

RowLists::RowLists(shared_ptr<const RealMatrix> matrix, Table<int> lists)
    : matrix_(std::move(matrix)), lists_(std::move(lists)), runs_(lists_.AsArray().Size()) {
  // Rows with the same columns get the same key, and lists are read in the order of the memory.
  std::vector<std::tuple<bool, int, int>> keys(matrix_->Height());
  ParallelFor(keys.size(), [&](int row) {
    const std::span columns = AsSpan(matrix_->GetRowIndices(row));
    const auto diagonal = std::ranges::lower_bound(columns, row);
    const bool is_constraint = diagonal == columns.end() || *diagonal != row ||
                               matrix_->GetRowValues(row)[diagonal - columns.begin()] == 0;
    const auto twin = std::ranges::find_if(columns.begin(), diagonal, [&](int other) {
      return std::ranges::equal(AsSpan(matrix_->GetRowIndices(other)), columns);
    });
    keys[row] = {is_constraint, twin == diagonal ? row : *twin, row};
  });
  ParallelFor(lists_.Size(), [&](size_t list) {
    const std::span rows = AsSpan(lists_[list]);
    std::ranges::sort(rows, {}, [&](int row) -> const auto& { return keys[row]; });
    std::uint8_t* runs = runs_.data() + lists_.IndexArray()[list];
    for (size_t i = rows.size(); i-- > 0;) {
      const bool goes_on = i + 1 < rows.size() && runs[i + 1] < kLongestRun &&
                           std::get<1>(keys[rows[i]]) == std::get<1>(keys[rows[i + 1]]);
      runs[i] = goes_on ? runs[i + 1] + 1 : 1;
    }
  });
}

void RowLists::Residuals(size_t list, IntRange stretch, FlatVector<> solution, FlatVector<> rhs,
                         double* residuals) const {
  constexpr size_t kAhead = 6;
  const FlatArray<int> rows = lists_[list].Range(stretch);
  const std::uint8_t* runs = runs_.data() + lists_.IndexArray()[list] + stretch.First();
  for (size_t i = 0, next = 0; i < rows.Size();) {
    const size_t run = std::min<size_t>(runs[i], rows.Size() - i);
    for (; next < std::min(i + run + kAhead, rows.Size()); next++) Prefetch(*matrix_, rows[next]);
    Switch<kLongestRun>(run - 1, [&](auto more) {
      MultiplyRows<more + 1>(*matrix_, &rows[i], solution.Data(), residuals + i);
    });
    i += run;
  }
  for (const size_t i : Range(rows)) residuals[i] = rhs(rows[i]) - residuals[i];
}

}  // namespace ngscut
