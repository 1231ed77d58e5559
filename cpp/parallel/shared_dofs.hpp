// The unknowns that a rank has in common with others.
//
// Beside NGSolve's ParallelDofs it can leave some out, and its exchanges are sound with MPICH.
#pragma once

#include "parallel/communicator.hpp"

namespace ngscut {

/// The constructor and the members from `AddUp` on exchange messages with the neighbours alone, and
/// take no vote.
class SharedDofs {
 public:
  /// Each rank holds just the unknowns that it has `used`; by default all that it has.
  explicit SharedDofs(const ParallelDofs& dofs, const BitArray* used = nullptr);

  const NgMPI_Comm& Ranks() const { return communicator_; }
  /// By neighbour: the common unknowns in ascending order, in which that lists them too.
  const std::map<int, std::vector<int>>& Common() const { return common_; }
  bool IsShared(int dof) const { return shared_.Test(dof); }
  /// Those that this rank holds, and no lower one.
  const BitArray& Owned() const { return owned_; }
  void ZeroUnlessOwned(FlatMatrix<> values) const;

  /// The global number of each unknown that this rank holds; those that it owns follow each other.
  /// Collective.
  std::vector<std::int64_t> Enumerate(const Communicator& ranks) const;

  /// Replaces each row by its sum over its holders, which all get the same bits.
  void AddUp(FlatMatrix<> values) const;
  void AddUp(FlatVector<> values) const { AddUp(values.AsMatrix(values.Size(), 1)); }
  /// Marks an unknown for all its holders if one of them has it marked.
  void Unite(BitArray& marks) const;

 private:
  NgMPI_Comm communicator_;
  std::map<int, std::vector<int>> common_;
  BitArray shared_;
  BitArray owned_;
};

}  // namespace ngscut
