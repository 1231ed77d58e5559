#include "solvers/supernodal_factors.hpp"

namespace ngscut {
namespace {

/// Where the ascending numbers `part` stand among the ascending numbers `all`.
void Locate(std::span<const int> part, const std::vector<int>& all, std::vector<int>& found) {
  found.clear();
  for (auto next = all.begin(); const int number : part) {
    if (*next != number) next = std::lower_bound(next, all.end(), number);
    found.push_back(static_cast<int>(next++ - all.begin()));
  }
}

}  // namespace

template <class Scalar>
SupernodalFactors<Scalar>::SupernodalFactors(const SparseMatrix<Scalar>& matrix,
                                             const BitArray* subset)
    : order_(matrix, subset), starts_{0} {
  for (const Supernode& node : order_.supernodes)
    starts_.push_back(starts_.back() +
                      (node.own.Size() * (node.own.Size() + 2 * node.later.size())));
  entries_.SetSize(starts_.back());
  entries_ = 0.0;
  Load(matrix);
  for (const std::vector<int>& stage : order_.stages)
    ParallelFor(stage.size(), [&](size_t i) { Eliminate(stage[i]); }, TasksPerThread(4));
}

template <class Scalar>
auto SupernodalFactors<Scalar>::PanelsOf(int supernode) const -> Panels {
  const size_t own = order_.supernodes[supernode].own.Size();
  const size_t later = order_.supernodes[supernode].later.size();
  Scalar* start = entries_.Data() + starts_[supernode];
  return {.diagonal = {own, own, start},
          .upper = {own, later, start + (own * own)},
          .lower = {own, later, start + (own * (own + later))}};
}

/// The rows of a supernode go to its own panels, and to the lower ones of its sources.
template <class Scalar>
void SupernodalFactors<Scalar>::Load(const SparseMatrix<Scalar>& matrix) {
  ParallelForRange(order_.supernodes.size(), [&](IntRange numbers) {
    std::vector<int> columns(order_.rows.size());
    std::vector<size_t> in_source(order_.supernodes.size());
    for (const int number : numbers) {
      const Supernode& node = order_.supernodes[number];
      const Panels panels = PanelsOf(number);
      for (int column = 0; const int place : node.later) columns[place] = column++;
      for (const size_t place : node.own) {
        const size_t i = place - node.own.First();
        const FlatArray<int> indices = matrix.GetRowIndices(order_.rows[place]);
        const FlatVector<Scalar> values = matrix.GetRowValues(order_.rows[place]);
        for (const size_t j : Range(indices)) {
          const int other = order_.places[indices[j]];
          if (other < 0) continue;
          if (const int source = order_.owners[other]; source > number) {
            panels.upper(i, columns[other]) = values(j);
          } else if (source == number) {
            panels.diagonal(i, other - node.own.First()) = values(j);
          } else {
            const Supernode& earlier = order_.supernodes[source];
            size_t& column = in_source[source];
            if (earlier.later[column] != place)
              column = std::ranges::lower_bound(earlier.later, place) - earlier.later.begin();
            PanelsOf(source).lower(other - earlier.own.First(), column) = values(j);
          }
        }
      }
    }
  });
}

template <class Scalar>
void SupernodalFactors<Scalar>::Eliminate(int supernode) {
  const Supernode& node = order_.supernodes[supernode];
  Panels panels = PanelsOf(supernode);
  std::vector<Scalar> memory(node.own.Size() * (node.own.Size() + node.later.size()));
  std::vector<int> columns;
  for (const auto& [number, stretch] : node.sources) {
    const Panels source = PanelsOf(number);
    const std::span<const int> later = order_.supernodes[number].later;
    const IntRange beyond(stretch.Next(), later.size());
    Locate(later.subspan(beyond.First()), node.later, columns);
    const auto own = [&](size_t i) { return later[stretch.First() + i] - node.own.First(); };
    const auto subtract = [&](FlatMatrix<Scalar> left, SliceMatrix<Scalar> right,
                              FlatMatrix<Scalar> target, const auto& column) {
      if (right.Width() == 0) return;
      FlatMatrix<Scalar> product(stretch.Size(), right.Width(), memory.data());
      product = Trans(left.Cols(stretch)) * right;
      for (const size_t i : Range(product.Height()))
        for (const FlatVector<Scalar> row = target.Row(own(i));
             const size_t j : Range(right.Width()))
          row(column(j)) -= product(i, j);
    };
    const auto outer = [&](size_t j) { return columns[j]; };
    subtract(source.lower, source.upper.Cols(stretch), panels.diagonal, own);
    subtract(source.lower, source.upper.Cols(beyond), panels.upper, outer);
    subtract(source.upper, source.lower.Cols(beyond), panels.lower, outer);
  }
  CalcInverse(panels.diagonal);
  if (node.later.empty()) return;
  FlatMatrix<Scalar> scaled(node.own.Size(), node.later.size(), memory.data());
  scaled = panels.diagonal * panels.upper;
  panels.upper = scaled;
}

template <class Scalar>
void SupernodalFactors<Scalar>::Solve(FlatVector<Scalar> vector) const {
  Vector<Scalar> memory(vector.Size());
  const int count = static_cast<int>(order_.supernodes.size());
  for (const int number : Range(count)) {
    const Supernode& node = order_.supernodes[number];
    const Panels panels = PanelsOf(number);
    FlatVector<Scalar> own = memory.Range(node.own);
    FlatVector<Scalar> later = memory.Range(node.own.Next(), node.own.Next() + node.later.size());
    own = panels.diagonal * vector.Range(node.own);
    vector.Range(node.own) = own;
    later = Trans(panels.lower) * own;
    for (const size_t i : Range(later)) vector(node.later[i]) -= later(i);
  }
  for (int number = count - 1; number >= 0; number--) {
    const Supernode& node = order_.supernodes[number];
    const FlatVector<Scalar> later = memory.Range(node.later.size());
    for (const size_t i : Range(later)) later(i) = vector(node.later[i]);
    vector.Range(node.own) -= PanelsOf(number).upper * later;
  }
}

template class SupernodalFactors<double>;
template class SupernodalFactors<Complex>;

}  // namespace ngscut
