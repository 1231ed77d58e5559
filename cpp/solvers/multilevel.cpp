#include "solvers/multilevel.hpp"

#include "solvers/dof_sets.hpp"
#include "solvers/linear_functions.hpp"

namespace ngscut {
namespace {

/// Up to so many unknowns of a coarse level are factorised.
size_t LargestExact(int dimension) { return dimension == 2 ? 100'000 : 2'500; }

}  // namespace

Multilevel::Multilevel(const shared_ptr<RealMatrix>& matrix, BilinearForm& form,
                       const CutMesh& geometry, const BitArray& free)
    : matrix_(matrix) {
  const FESpace& space = *form.GetTrialSpace();
  const Topology& topology = *geometry.Current().topology;
  const int dimension = topology.Dimension();
  fine_.emplace(matrix_, VertexPatches(space, free, topology.InSpace()).dofs,
                *StripDofs(form, geometry, free), dimension);
  CoarseSpace linear = LinearFunctions(space, free, *matrix_, topology);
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
  if (exact_) return exact_->Sweep(solution, rhs, true);
  const auto smooth = [&](bool forward) {
    fine_ ? fine_->Sweep(solution, rhs, forward)
          : smoother_->Sweep(solution.FV<double>(), rhs.FV<double>(), forward);
  };
  smooth(true);
  if (coarser_) coarser_->Correct(*matrix_, solution, rhs);
  smooth(false);
}

void Multilevel::Correct(const RealMatrix& finer, BaseVector& solution,
                         const BaseVector& rhs) const {
  VVector<double> coarse_rhs(matrix_->Height());
  VVector<double> correction(matrix_->Height());
  RestrictResidual(finer, *prolongation_, *restriction_, solution, rhs, coarse_rhs);
  correction = 0.0;
  for (int cycle = 0; cycle < cycles_; cycle++) Cycle(correction, coarse_rhs);
  prolongation_->MultAdd(1.0, correction, solution);
}

}  // namespace ngscut
