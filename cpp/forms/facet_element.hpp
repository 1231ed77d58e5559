#pragma once

#include "forms/facet_coupling.hpp"
#include "integrands/remote_operands.hpp"

namespace ngscut {

/// The unknowns of one space that some operands use on the elements at a facet, each once.
///
/// The "long" numbering lists all unknowns of the first element and then all of the second.
class FacetDofs {
 public:
  /// `borrowed` are those of a second element that is on another rank.
  FacetDofs(const FESpace& space, const std::array<FacetSide, 2>& sides,
            const std::vector<const Operand*>& operands, FlatArray<DofId> borrowed,
            LocalHeap& heap);

  /// NGSolve sizes the matrix of a special element by the length of this list, which is therefore
  /// padded for spaces that have several components per unknown.
  void CopyTo(Array<int>& dofs) const;

  FlatArray<int> Dofs() const { return dofs_; }
  ElementPair Elements(LocalHeap& heap) const;
  size_t LongSize() const { return position_.Size(); }
  /// The place of a long number in the short list, or -1.
  int Position(size_t long_number) const { return position_[long_number]; }

  template <class Scalar>
  FlatVector<Scalar> Lengthen(FlatVector<Scalar> state, LocalHeap& heap) const;
  /// Calls `transform(element, range)` for each element's range of long numbers.
  template <class Transform>
  void ForElements(const Transform& transform) const;
  const FESpace& Space() const { return space_; }

 private:
  const FESpace& space_;
  std::array<FacetSide, 2> sides_;
  size_t second_ = 0;
  Array<int> dofs_;
  Array<int> position_;
};

/// A coupling on one facet.
class FacetElement final : public CouplingElement {
 public:
  /// For a facet to another rank: what that has sent, and the unknowns of its element in the
  /// spaces of the trial and of the test functions.
  struct Remote {
    shared_ptr<const RemoteOperands> operands;
    FlatArray<DofId> trial_dofs{0, nullptr};
    FlatArray<DofId> test_dofs{0, nullptr};
  };

  FacetElement(const Coupling& term, int facet, const Remote& remote, LocalHeap& heap);

  using SpecialElement::Apply;

  FlatArray<int> TrialDofs() const override { return trial_.Dofs(); }
  void GetDofNrs(Array<int>& dofs) const override;
  void GetDofNrs2(Array<int>& dofs) const override;
  void Calculate(FlatMatrix<> matrix, LocalHeap& heap) const override;
  void Calculate(FlatMatrix<Complex> matrix, LocalHeap& heap) const override;
  void Linearize(FlatVector<> state, FlatMatrix<> matrix, LocalHeap& heap) const override;
  void Apply(FlatVector<> state, FlatVector<> residual, LocalHeap& heap) const override;
  void Apply(FlatVector<Complex> state, FlatVector<Complex> residual,
             LocalHeap& heap) const override;

 private:
  const FacetDofs& Test() const { return test_ ? *test_ : trial_; }
  template <class Add>
  void ForBatches(LocalHeap& heap, const Add& add) const;
  template <class Scalar, class Add>
  void Assemble(FlatMatrix<Scalar> matrix, LocalHeap& heap, const Add& add) const;
  template <class Scalar>
  void Residual(FlatVector<Scalar> state, FlatVector<Scalar> residual, LocalHeap& heap) const;

  std::array<FacetSide, 2> sides_;
  shared_ptr<const RemoteOperands> remote_;
  FacetDofs trial_;
  /// Only if the test space is another one.
  std::unique_ptr<FacetDofs> test_;
};

/// Those of a coupling on this rank's facets to others. Collective.
Coupling::Elements SharedFacetElements(const Coupling& term,
                                       const shared_ptr<const RemoteOperands>& remote,
                                       LocalHeap& heap);

}  // namespace ngscut
