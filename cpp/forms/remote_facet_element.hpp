// The ghost penalty on a facet between two MPI ranks.
//
// Each rank integrates over its own element. It sends the positions of its points across the facet
// and gets back the values of the neighbour's shape functions there, whose unknowns it holds as
// ghosts. That happens when the term joins a form, so that assembly needs no messages.
#pragma once

#include "forms/facet_coupling.hpp"
#include "integrands/ghost_penalty.hpp"

namespace ngscut {

class RemoteFacetElement final : public CouplingElement {
 public:
  /// `jumps` has a row for each of `dofs`: its share of u - u' at `points`, batch by batch.
  RemoteFacetElement(const Coupling& term, int facet, Array<SimdPoint> points, Array<int> dofs,
                     Matrix<> jumps)
      : CouplingElement(term),
        facet_(facet),
        points_(std::move(points)),
        dofs_(std::move(dofs)),
        jumps_(std::move(jumps)) {}

  using SpecialElement::Apply;

  FlatArray<int> TrialDofs() const override { return dofs_; }
  void GetDofNrs(Array<int>& dofs) const override;
  void Calculate(FlatMatrix<> matrix, LocalHeap& heap) const override;
  void Calculate(FlatMatrix<Complex> matrix, LocalHeap& heap) const override;
  void Linearize(FlatVector<> /*state*/, FlatMatrix<> matrix, LocalHeap& heap) const override {
    Calculate(matrix, heap);
  }
  void Apply(FlatVector<> state, FlatVector<> residual, LocalHeap& heap) const override {
    residual = LocalMatrix(heap) * state;
  }
  void Apply(FlatVector<Complex> state, FlatVector<Complex> residual,
             LocalHeap& heap) const override {
    residual = LocalMatrix(heap) * state;
  }

 private:
  Matrix<> LocalMatrix(LocalHeap& heap) const;

  int facet_;
  Array<SimdPoint> points_;
  Array<int> dofs_;
  Matrix<> jumps_;
};

/// The elements of a ghost penalty on this rank's facets to others. Collective.
std::vector<std::unique_ptr<RemoteFacetElement>> MakeRemoteFacetElements(const Coupling& term,
                                                                         const FESpace& space);

}  // namespace ngscut
