#include "solvers/multilevel.hpp"

#include "solvers/dof_sets.hpp"
#include "solvers/linear_functions.hpp"

namespace ngscut {
namespace {

/// Up to so many unknowns of a coarse level are factorised.
size_t LargestExact(int dimension) { return dimension == 2 ? 100'000 : 2'500; }
/// The same for a piece of the strip. In 2D that is a curve, whose factors stay sparse.
size_t LargestPiece(int dimension) { return dimension == 2 ? 100'000'000 : 5'000; }

/// Those of `dofs` that a factorisation without pivoting can take.
Marks WithDiagonal(const RealMatrix& matrix, const BitArray& dofs) {
  return Select(dofs.Size(), [&](int dof) { return dofs.Test(dof) && matrix(dof, dof) != 0; });
}

/// Leaves out the blocks that have nothing but `solved` unknowns.
Table<int> Unsolved(const Table<int>& blocks, const BitArray& solved) {
  Array<int> sizes;
  Array<int> dofs;
  for (const FlatArray<int> block : blocks) {
    if (std::ranges::all_of(AsSpan(block), [&](int dof) { return solved.Test(dof); })) continue;
    sizes.Append(static_cast<int>(block.Size()));
    dofs.Append(block);
  }
  Table<int> rest(sizes);
  rest.AsArray() = dofs;
  return rest;
}

}  // namespace

Multilevel::Multilevel(const shared_ptr<RealMatrix>& matrix, BilinearForm& form,
                       const CutMesh& geometry, const BitArray& free)
    : matrix_(matrix) {
  const FESpace& space = *form.GetTrialSpace();
  const Topology& topology = *geometry.Current().topology;
  const int dimension = topology.Dimension();
  // The neighbours of cut elements cost more in 3D than they save.
  Marks strip = DofsOf<ElementId>(space, VOL, *StripElements(geometry, dimension == 2));
  // So do the cut elements that a light ghost penalty leaves alone.
  if (dimension == 3 && form.GetSpecialElements().Size() > 0) strip->And(*CoupledDofs(form));
  strip = WithDiagonal(*matrix_, strip->And(free));
  const Table<int> patches = VertexPatches(space, free, topology.InSpace());
  exact_.emplace(matrix_, *strip, patches, LargestPiece(dimension));
  smoother_.emplace(matrix_, Unsolved(patches, *strip));
  CoarseSpace linear = LinearFunctions(space, free, *matrix_, topology.InSpace());
  if (linear.Size() > 0) coarser_.reset(new Multilevel(*matrix_, std::move(linear), dimension));
}

Multilevel::Multilevel(const RealMatrix& finer, CoarseSpace space, int dimension)
    : prolongation_(space.prolongation),
      restriction_(Transposed(*prolongation_)),
      matrix_(Product(*Product(*restriction_, finer), *prolongation_)) {
  if (space.Size() > LargestExact(dimension)) {
    smoother_.emplace(matrix_, space.Blocks());
    Relax(space.motions);
    CoarseSpace coarse = Coarsen(*matrix_, space);
    // A level that hardly coarsens has few couplings left, and is cheap to factorise.
    if (coarse.Size() > 0 && 3 * coarse.Size() < 2 * space.Size()) {
      coarser_.reset(new Multilevel(*matrix_, std::move(coarse), dimension));
      cycles_ = finer.NZE() >= 4 * matrix_->NZE() ? 2 : 1;
      return;
    }
    smoother_.reset();
  }
  const Marks all = Select(space.Size(), [](int /*dof*/) { return true; });
  exact_.emplace(matrix_, *WithDiagonal(*matrix_, *all), space.Blocks(), space.Size());
}

void Multilevel::Relax(FlatMatrix<> motions) const {
  Vector<> motion(motions.Height());
  Vector<> zero(motions.Height());
  zero = 0.0;
  for (const size_t k : Range(motions.Width())) {
    motion = motions.Col(k);
    for (const bool forward : {true, false}) smoother_->Sweep(motion, zero, forward);
    motions.Col(k) = motion;
  }
}

void Multilevel::Cycle(BaseVector& solution, const BaseVector& rhs) const {
  if (smoother_) smoother_->Sweep(solution.FV<double>(), rhs.FV<double>(), true);
  if (exact_) exact_->Sweep(solution, rhs, true);
  if (coarser_) coarser_->Correct(*matrix_, solution, rhs);
  if (!smoother_) return;
  if (exact_) exact_->Sweep(solution, rhs, false);
  smoother_->Sweep(solution.FV<double>(), rhs.FV<double>(), false);
}

void Multilevel::Correct(const RealMatrix& finer, BaseVector& solution,
                         const BaseVector& rhs) const {
  VVector<double> residual(finer.Height());
  const FlatVector<> known = solution.FV<double>();
  const FlatVector<> given = rhs.FV<double>();
  const FlatVector<> rest = residual.FV();
  ParallelFor(finer.Height(), [&](int row) {
    if (prolongation_->GetRowIndices(row).Size() > 0)
      rest(row) = given(row) - finer.RowTimesVector(row, known);
  });
  VVector<double> coarse_rhs(matrix_->Height());
  VVector<double> correction(matrix_->Height());
  restriction_->Mult(residual, coarse_rhs);
  correction = 0.0;
  for (int cycle = 0; cycle < cycles_; cycle++) Cycle(correction, coarse_rhs);
  prolongation_->MultAdd(1.0, correction, solution);
}

}  // namespace ngscut
