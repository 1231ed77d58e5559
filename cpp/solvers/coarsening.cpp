#include "solvers/coarsening.hpp"

#include <random>

#include "base/disjoint_sets.hpp"

namespace ngscut {
namespace {

/// The numbers below the size of `labels`, by their label.
Table<int> ByLabel(const std::vector<int>& labels) {
  Array<int> sizes(labels.empty() ? 0 : std::ranges::max(labels) + 1);
  sizes = 0;
  for (const int label : labels) sizes[label]++;
  Table<int> members(sizes);
  for (int i = static_cast<int>(labels.size()); i-- > 0;)
    members[labels[i]][--sizes[labels[i]]] = i;
  return members;
}

class Coarsening {
 public:
  Coarsening(const RealMatrix& matrix, const CoarseSpace& fine)
      : matrix_(matrix), fine_(fine), reciprocals_(Diagonal(matrix)->FV<double>()) {
    for (double& entry : reciprocals_) entry = entry == 0 ? 0 : 1 / entry;
  }

  CoarseSpace Run() && {
    const std::vector<int> aggregates = Aggregate(StrongNeighbours());
    std::vector<int> aggregate_of(fine_.Size());
    for (const size_t dof : Range(fine_.Size())) aggregate_of[dof] = aggregates[fine_.nodes[dof]];
    DisjointSets bodies = MergeBodies(aggregate_of);
    for (const FlatArray<int> members : ByLabel(aggregate_of)) {
      std::map<int, std::vector<int>> by_body;
      for (const int dof : members) by_body[bodies.Find(dof)].push_back(dof);
      const int node = coarse_.nodes.empty() ? 0 : coarse_.nodes.back() + 1;
      for (const auto& [body, dofs] : by_body) AddBody(node, dofs);
    }
    coarse_.motions = FlatMatrix<>(coarse_.Size(), fine_.motions.Width(), motions_.data());
    coarse_.prolongation = Smoothed(*FromEntries(fine_.Size(), coarse_.Size(), entries_));
    return std::move(coarse_);
  }

 private:
  /// Calls `visit(column, square)` with the squares of a row of the diagonally scaled matrix.
  template <class Visit>
  void ForCouplings(int row, const Visit& visit) const {
    const auto columns = matrix_.GetRowIndices(row);
    const auto values = matrix_.GetRowValues(row);
    for (const size_t k : Range(columns))
      visit(columns[k],
            std::abs((values[k] * reciprocals_(row)) * (values[k] * reciprocals_(columns[k]))));
  }

  /// For each node, the strongest first.
  std::vector<std::vector<int>> StrongNeighbours() const {
    const Table<int> blocks = fine_.Blocks();
    std::vector<std::vector<int>> neighbours(blocks.Size());
    ParallelForRange(blocks.Size(), [&](IntRange range) {
      std::vector<double> strengths(blocks.Size());
      std::vector<int> found;
      for (const size_t node : range) {
        for (const int row : blocks[node])
          ForCouplings(row, [&](int column, double square) {
            const int other = fine_.nodes[column];
            if (other == node || !(square > 0)) return;
            if (strengths[other] == 0) found.push_back(other);
            strengths[other] += square;
          });
        std::ranges::stable_sort(found, std::greater(), [&](int i) { return strengths[i]; });
        for (const int other : found)
          if (strengths[other] >= sqr(kStrongCoupling) * strengths[found[0]])
            neighbours[node].push_back(other);
        for (const int other : found) strengths[other] = 0;
        found.clear();
      }
    });
    return neighbours;
  }

  /// A node whose neighbours are all free takes them. The others join a neighbour's aggregate.
  static std::vector<int> Aggregate(const std::vector<std::vector<int>>& neighbours) {
    std::vector<int> seeded(neighbours.size(), -1);
    const auto is_taken = [&](int node) { return seeded[node] >= 0; };
    int count = 0;
    for (const int node : Range(static_cast<int>(neighbours.size()))) {
      if (is_taken(node) || std::ranges::any_of(neighbours[node], is_taken)) continue;
      for (const int other : neighbours[node]) seeded[other] = count;
      seeded[node] = count++;
    }
    std::vector<int> all = seeded;
    for (const size_t node : Range(all.size()))
      if (all[node] < 0) all[node] = seeded[*std::ranges::find_if(neighbours[node], is_taken)];
    return all;
  }

  /// Two stiff inclusions stay apart, as each moves freely in a soft surrounding.
  DisjointSets MergeBodies(const std::vector<int>& aggregate_of) const {
    DisjointSets bodies(fine_.Size());
    for (const int row : Range(static_cast<int>(fine_.Size()))) {
      bodies.Join(row, fine_.bodies[row]);
      ForCouplings(row, [&](int column, double square) {
        if (square >= sqr(kLooseCoupling) && aggregate_of[column] == aggregate_of[row] &&
            fine_.fields[column] == fine_.fields[row])
          bodies.Join(row, column);
      });
    }
    return bodies;
  }

  /// Its unknowns are an orthonormal basis of the motions, found by Gram and Schmidt's method.
  void AddBody(int node, const std::vector<int>& dofs) {
    const size_t count = fine_.motions.Width();
    Matrix<> basis(count, dofs.size());
    for (const size_t i : Range(dofs.size())) basis.Col(i) = fine_.motions.Row(dofs[i]);
    const int first = static_cast<int>(coarse_.Size());
    Vector<> lengths(count);
    for (const size_t k : Range(count)) lengths(k) = L2Norm(basis.Row(k));
    for (const size_t k : Range(count)) {
      const double length = L2Norm(basis.Row(k));
      if (!(length > kDependentMotion * lengths(k))) continue;
      const Vector<> unit = (1 / length) * basis.Row(k);
      for (const size_t i : Range(dofs.size()))
        if (unit(i) != 0)
          entries_.push_back(
              {.row = dofs[i], .column = static_cast<int>(coarse_.Size()), .value = unit(i)});
      for (const size_t other : Range(count)) {
        motions_.push_back(other < k ? 0 : InnerProduct(unit, basis.Row(other)));
        basis.Row(other) -= motions_.back() * unit;
      }
      coarse_.nodes.push_back(node);
      coarse_.bodies.push_back(first);
      coarse_.fields.push_back(fine_.fields[dofs[0]]);
    }
  }

  /// That of the diagonally scaled matrix, by the power method.
  double LargestEigenvalue() const {
    constexpr int kSteps = 12;
    VVector<double> vector(fine_.Size());
    VVector<double> image(fine_.Size());
    std::minstd_rand random;  // NOLINT(bugprone-random-generator-seed): results must repeat
    for (double& entry : image.FV()) entry = (random() & 1024) != 0 ? 1 : -1;
    const auto scale = [&](FlatVector<> values) {
      for (const size_t i : Range(values)) values(i) *= std::sqrt(std::abs(reciprocals_(i)));
    };
    for (int step = 0; step < kSteps; step++) {
      vector.FV() = (1 / L2Norm(image.FV())) * image.FV();
      scale(vector.FV());
      matrix_.Mult(vector, image);
      scale(image.FV());
    }
    return L2Norm(image.FV());
  }

  /// One damped step of Jacobi's method lowers the energy of the basis.
  shared_ptr<RealMatrix> Smoothed(const RealMatrix& tentative) const {
    const double damping = 4 / (3 * LargestEigenvalue());
    const shared_ptr<RealMatrix> smoothed = Product(matrix_, tentative);
    ParallelFor(smoothed->Height(), [&](int row) {
      smoothed->GetRowValues(row) *= -damping * reciprocals_(row);
      const auto columns = tentative.GetRowIndices(row);
      for (size_t k = 0; reciprocals_(row) != 0 && k < columns.Size(); k++)
        (*smoothed)(row, columns[k]) += tentative.GetRowValues(row)[k];
    });
    return smoothed;
  }

  const RealMatrix& matrix_;
  const CoarseSpace& fine_;
  /// Of the diagonal; zero for an empty row.
  Vector<> reciprocals_;
  CoarseSpace coarse_;
  std::vector<double> motions_;
  std::vector<Entry> entries_;
};

}  // namespace

Table<int> CoarseSpace::Blocks() const { return ByLabel(nodes); }

CoarseSpace Coarsen(const RealMatrix& matrix, const CoarseSpace& space) {
  return Coarsening(matrix, space).Run();
}

}  // namespace ngscut
