#include "solvers/strip_solver.hpp"

#include "mesh/markers.hpp"

namespace ngscut {
namespace {

std::vector<std::vector<int>> SplitStrip(const RealMatrix& matrix, const BitArray& strip,
                                         const Table<int>& blocks, size_t largest) {
  const size_t size = strip.NumSet();
  std::vector<std::vector<int>> pieces((size + largest - 1) / largest);
  std::vector<bool> is_taken(strip.Size());
  size_t taken = 0;
  for (const int dof : blocks.AsArray())
    if (strip.Test(dof) && !is_taken[dof]) {
      is_taken[dof] = true;
      pieces[taken++ * pieces.size() / size].push_back(dof);
    }
  // Each piece gets all that couples to it.
  std::vector<int> last_piece(strip.Size(), -1);
  for (const int i : Range(static_cast<int>(pieces.size())))
    for (const int row : std::exchange(pieces[i], {}))
      for (const int column : matrix.GetRowIndices(row))
        if (strip.Test(column) && std::exchange(last_piece[column], i) != i)
          pieces[i].push_back(column);
  return pieces;
}

/// The unknowns of the pieces of each colour.
Table<int> JoinUncoupled(const RealMatrix& matrix, const std::vector<std::vector<int>>& pieces) {
  const auto rows_of = [&](size_t piece) { return std::span(pieces[piece]); };
  const auto colours = ColourUncoupled(matrix, pieces.size(), rows_of);
  TableCreator<int> creator(colours.size());
  for (; !creator.Done(); creator++)
    for (const size_t colour : Range(colours.size()))
      for (const int piece : colours[colour])
        for (const int dof : pieces[piece]) creator.Add(colour, dof);
  return creator.MoveTable();
}

}  // namespace

StripSolver::StripSolver(const shared_ptr<RealMatrix>& matrix, const BitArray& strip,
                         const Table<int>& blocks, size_t largest)
    : rows_(matrix, JoinUncoupled(*matrix, SplitStrip(*matrix, strip, blocks, largest))) {
  for (const FlatArray<int> colour : rows_.Lists()) {
    auto dofs = NoMarks(strip.Size());
    for (const int dof : colour) dofs->SetBit(dof);
    colours_.push_back(Factorize(*matrix, dofs, kStripShift));
  }
}

void StripSolver::Sweep(BaseVector& solution, const BaseVector& rhs, bool forward) const {
  // The factors read their own rows only.
  VVector<double> residual(solution.Size());
  for (const size_t step : Range(colours_.size())) {
    const size_t colour = forward ? step : colours_.size() - 1 - step;
    const FlatArray<int> rows = rows_.Lists()[colour];
    ParallelForRange(rows.Size(), [&](IntRange stretch) {
      std::vector<double> values(stretch.Size());
      rows_.Residuals(colour, stretch, solution.FV<double>(), rhs.FV<double>(), values.data());
      for (const size_t i : stretch) residual(rows[i]) = values[i - stretch.First()];
    });
    colours_[colour]->MultAdd(1.0, residual, solution);
  }
}

}  // namespace ngscut
