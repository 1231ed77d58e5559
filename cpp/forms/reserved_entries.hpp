#pragma once

#include <specialelementgroup.hpp>

#include "spaces/composition.hpp"

namespace ngscut {

/// Entries that a form's matrix has although none of its terms may fill them.
///
/// The patches of each CutFESpace get theirs, so that all forms on a space have one graph, with or
/// without a ghost penalty. Under MPI each shared unknown gets its diagonal entry: it may be on no
/// active element of this rank, but NGSolve's preconditioners read that.
class ReservedEntries final : public SpecialElementGroup {
  template <class Scalar>
  using Adder = std::function<void(FlatArray<DofId>, FlatArray<DofId>, FlatMatrix<Scalar>,
                                   ElementId, LocalHeap&)>;

 public:
  /// The form owns the group.
  explicit ReservedEntries(const BilinearForm& form) : form_(form) {}

  /// NGSolve calls this whenever it builds the graph.
  void Update() override;
  int GetNElements() override { return static_cast<int>(cliques_.size()); }
  void GetDofNrs(std::function<void(int, FlatArray<DofId>)> visit) override;

  using SpecialElementGroup::Assemble;
  void Assemble(Adder<double> /*add*/, LocalHeap& /*heap*/) override {}
  // Not all supported versions of NGSolve have this one.
  // NOLINTNEXTLINE(modernize-use-override,performance-unnecessary-value-param)
  void Assemble(Adder<float> /*add*/, LocalHeap& /*heap*/) {}

 private:
  void AddFactors(const FESpace& space, const FactorPath& path, size_t first_dof);
  void AddPatches(const ActiveSpace& active, const FactorPath& path);
  /// Those between two ranks.
  void AddSharedPatches(const ActiveSpace& active, size_t first_dof);
  bool HasPenalty(const ActiveSpace& active, const FactorPath& path) const;

  const BilinearForm& form_;
  /// Sets of unknowns that all couple.
  std::vector<std::vector<DofId>> cliques_;
};

}  // namespace ngscut
