#include "solvers/distributed_matrix.hpp"

namespace ngscut {
namespace {

Marks InUse(const RealMatrix& matrix, const BitArray& free, const Table<int>& patches) {
  Marks used = NoMarks(free.Size());
  for (const int dof : patches.AsArray()) used->SetBit(dof);
  // A matrix that is not symmetric may have a ghost's column without its row.
  for (const int row : Range(static_cast<int>(free.Size())))
    if (!used->Test(row) && std::ranges::any_of(AsSpan(matrix.GetRowIndices(row)), [&](int column) {
          return matrix(row, column) != 0 || matrix(column, row) != 0;
        }))
      used->SetBit(row);
  used->And(free);
  return used;
}

/// A rank may have run out of memory since the last vote.
const ParallelDofs& AfterVote(const FESpace& space, const Topology& topology) {
  topology.GetCommunicator().Vote();
  return *space.GetParallelDofs();
}

}  // namespace

DistributedMatrix::DistributedMatrix(shared_ptr<RealMatrix> summand, BilinearForm& form,
                                     const CutMesh& geometry, const BitArray& free)
    : summand_(std::move(summand)),
      space_(form.GetTrialSpace()),
      topology_(geometry.Current().topology),
      free_(free),
      patches_(VertexPatches(*space_, free, topology_->InSpace())),
      used_(InUse(*summand_, free, patches_.dofs)),
      all_(AfterVote(*space_, *topology_)),
      shared_(*space_->GetParallelDofs(), used_.get()) {}

void DistributedMatrix::MakeSmoother(BilinearForm& form, const CutMesh& geometry) {
  const Marks strip = StripDofs(form, geometry, free_);
  topology_->GetCommunicator().Vote();
  all_.Unite(*strip);
  strip->And(*used_);
  border_.emplace(summand_,
                  BorderLayer(*summand_, shared_, patches_, *strip, topology_->GetCommunicator()),
                  *topology_);
  if (summand_->Height() == 0) return;
  const auto is_shared = [&](int dof) { return shared_.IsShared(dof); };
  // The strip's pieces are put together from the patches, so those at the borders only shrink.
  TableCreator<int> inner(patches_.dofs.Size());
  for (; !inner.Done(); inner++)
    for (const size_t i : Range(patches_.dofs.Size()))
      for (const int dof : patches_.dofs[i])
        if (!is_shared(dof)) inner.Add(i, dof);
  interior_.emplace(
      summand_, inner.MoveTable(),
      *Select(strip->Size(), [&](int dof) { return strip->Test(dof) && !is_shared(dof); }),
      topology_->Dimension());
  patches_ = {};
}

void DistributedMatrix::Multiply(FlatVector<> vector, FlatVector<> image) const {
  VVector<double> whole(vector.Size());
  whole.FV() = vector;
  shared_.AddUp(whole.FV());
  VFlatVector<double> result(image.Size(), image.Data());
  summand_->Mult(whole, result);
  shared_.AddUp(image);
  ZeroUnlessOwned(image);
}

void DistributedMatrix::ToOwners(FlatVector<> values) const {
  all_.AddUp(values);
  ZeroUnlessOwned(values);
}

void DistributedMatrix::ToHolders(FlatVector<> values) const { all_.AddUp(values); }

void DistributedMatrix::Smooth(BaseVector& solution, const BaseVector& rhs, bool forward) const {
  if (!interior_) return;
  if (!forward) interior_->Sweep(solution, rhs, false);
  border_->Sweep(solution.FV<double>(), rhs.FV<double>(), forward);
  if (forward) interior_->Sweep(solution, rhs, true);
}

}  // namespace ngscut
