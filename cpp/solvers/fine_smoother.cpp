#include "solvers/fine_smoother.hpp"

#include "solvers/dof_sets.hpp"

namespace ngscut {
namespace {

/// Up to so many unknowns of the strip are factorised together. In 2D that is a curve, whose
/// factors stay sparse.
size_t LargestPiece(int dimension) { return dimension == 2 ? 100'000'000 : 5'000; }

/// The patches with an unknown that the exact solves leave out.
Table<int> PatchesOutside(const Table<int>& patches, const BitArray& solved) {
  Array<int> sizes;
  Array<int> entries;
  for (const FlatArray<int> patch : patches) {
    if (std::ranges::all_of(AsSpan(patch), [&](int dof) { return solved.Test(dof); })) continue;
    sizes.Append(static_cast<int>(patch.Size()));
    entries.Append(patch);
  }
  Table<int> outside(sizes);
  outside.AsArray() = entries;
  return outside;
}

}  // namespace

Marks StripDofs(BilinearForm& form, const CutMesh& geometry, const BitArray& free) {
  const int dimension = geometry.Mesh()->GetDimension();
  // The neighbours of cut elements cost more in 3D than they save.
  Marks strip =
      DofsOf<ElementId>(*form.GetTrialSpace(), VOL, *StripElements(geometry, dimension == 2));
  // So do the cut elements that a light ghost penalty leaves alone.
  const size_t couplings = form.GetSpecialElements().Size();
  if (dimension == 3 && geometry.Current().topology->GetCommunicator().Sum(couplings) > 0)
    strip->And(*CoupledDofs(form));
  strip->And(free);
  return strip;
}

FineSmoother::FineSmoother(const shared_ptr<RealMatrix>& matrix, const Table<int>& patches,
                           const BitArray& strip, int dimension)
    : strip_(WithDiagonal(*matrix, strip)),
      exact_(matrix, *strip_, patches, LargestPiece(dimension)),
      blocks_(matrix, PatchesOutside(patches, *strip_)) {}

void FineSmoother::Sweep(BaseVector& solution, const BaseVector& rhs, bool forward) const {
  if (!forward) exact_.Sweep(solution, rhs, false);
  blocks_.Sweep(solution.FV<double>(), rhs.FV<double>(), forward);
  if (forward) exact_.Sweep(solution, rhs, true);
}

}  // namespace ngscut
