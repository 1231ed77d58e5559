// The matrix of a form on MPI ranks, as the sum of what each has assembled, and its smoother. No
// rank copies more than a layer of its own summand.
#pragma once

#include "solvers/border_smoother.hpp"
#include "solvers/global_basis.hpp"

namespace ngscut {

/// In the vectors that it calls owned, each entry is zero on all ranks but the unknown's owner. So
/// they can be added and multiplied as if they were one long vector.
class DistributedMatrix {
 public:
  /// `free` is the same on all holders of an unknown. Collective, as are the two bases.
  DistributedMatrix(shared_ptr<RealMatrix> summand, BilinearForm& form, const CutMesh& geometry,
                    const BitArray& free);

  const shared_ptr<RealMatrix>& Summand() const { return summand_; }
  GlobalBasis LinearBasis() const { return GlobalHats(*space_, free_, *used_, *topology_); }
  GlobalBasis FullBasis() const {
    return GlobalDofs(shared_, *used_, topology_->GetCommunicator());
  }
  /// Collective; it must precede `Smooth`.
  void MakeSmoother(BilinearForm& form, const CutMesh& geometry);

  /// These three send messages to neighbours only. `image` and `vector` are owned.
  void Multiply(FlatVector<> vector, FlatVector<> image) const;
  /// Turns summands into an owned vector, and that into one that all holders agree on.
  void ToOwners(FlatVector<> values) const;
  void ToHolders(FlatVector<> values) const;

  void ZeroUnlessOwned(FlatVector<> values) const {
    shared_.ZeroUnlessOwned(values.AsMatrix(values.Size(), 1));
  }
  /// As `BorderSmoother::Sweep`, on all unknowns.
  void Smooth(BaseVector& solution, const BaseVector& rhs, bool forward) const;

 private:
  shared_ptr<RealMatrix> summand_;
  shared_ptr<const FESpace> space_;
  shared_ptr<const Topology> topology_;
  BitArray free_;
  DofPatches patches_;
  /// The free unknowns but those ghosts for which this rank has no entries.
  Marks used_;
  SharedDofs all_;
  SharedDofs shared_;
  std::optional<FineSmoother> interior_;
  std::optional<BorderSmoother> border_;
};

}  // namespace ngscut
