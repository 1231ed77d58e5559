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

}  // namespace

StripSolver::StripSolver(RealMatrix& matrix, const BitArray& strip, const Table<int>& blocks,
                         size_t largest) {
  const auto pieces = SplitStrip(matrix, strip, blocks, largest);
  const auto rows_of = [&](size_t piece) { return std::span(pieces[piece]); };
  for (const std::vector<int>& colour : ColourUncoupled(matrix, pieces.size(), rows_of)) {
    auto dofs = NoMarks(strip.Size());
    for (const int piece : colour)
      for (const int dof : pieces[piece]) dofs->SetBit(dof);
    colours_.push_back(Factorize(matrix, dofs, kStripShift));
  }
}

void StripSolver::Sweep(BaseVector& solution, const BaseVector& rhs, bool forward) const {
  // NGSolve reads the right-hand side from the last argument, and leaves it unchanged.
  auto& given = const_cast<BaseVector&>(rhs);
  for (const size_t i : Range(colours_.size()))
    colours_[forward ? i : colours_.size() - 1 - i]->Smooth(solution, rhs, given);
}

}  // namespace ngscut
