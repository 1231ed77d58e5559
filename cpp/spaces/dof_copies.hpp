// The unknowns that a space gains at narrow gaps.
//
// A shape function whose support lies around a split vertex gets an unknown for each piece there.
// That needs no knowledge of the nodes that unknowns belong to, so it holds for every space.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// Extends the numbers of a background space. The piece with the lowest element keeps an unknown's
/// number; the copies for the others come after all of the background's.
class DofCopies {
 public:
  /// `pieces` is null if there are to be no copies.
  DofCopies(const FESpace& background, BitArray active, const Pieces* pieces);

  size_t Count() const { return originals_.size(); }
  /// The number of the background's unknowns and of the copies together.
  size_t ExtendedSize() const { return first_ + Count(); }
  bool IsCopy(DofId dof) const { return dof >= first_; }
  DofId OriginalOf(DofId dof) const { return IsCopy(dof) ? originals_[dof - first_] : dof; }

  /// Replaces those of the background's `dofs` of which an element has copies. One of a lower
  /// dimension has the copies of an active element that it is a part of.
  void Substitute(const MeshAccess& mesh, ElementId element, FlatArray<DofId> dofs) const;
  /// Appends the copies of the background's `dofs`.
  void AppendCopies(Array<DofId>& dofs) const;

  /// For each unknown that has copies or is one, now or `before` on the same mesh: the unknown that
  /// its elements had then; NO_DOF_NR if none of them was active.
  std::map<DofId, DofId> Predecessors(const DofCopies& before) const;

 private:
  /// An active element, and its number for an unknown that has copies.
  struct Use {
    int element;
    DofId dof;
  };

  DofId On(int element, DofId dof) const;

  DofId first_;
  BitArray active_;
  std::vector<DofId> originals_;
  /// By the background's number.
  std::map<DofId, std::vector<Use>> uses_;
  /// The elements that have copies; empty if there are none.
  std::vector<bool> has_copies_;
};

}  // namespace ngscut
