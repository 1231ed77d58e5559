// The certified barrier: damps a displacement around the elements that it would spoil.
//
// An element is invalid if it has no certificate, or if its interface is worse than the planar one
// is anywhere. It then asks for the mildest damping that makes it valid: a factor t^(l-1) on the
// modes of degree l, which flattens the wiggles first. Edges and faces follow the strongest request
// of their elements, so the field stays continuous, and their other elements are checked again.
#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"
#include "mapping/displacement_dofs.hpp"
#include "mapping/element_flags.hpp"
#include "validity/jacobian_bound.hpp"

namespace ngscut {

/// Damps the modes of each element by its request. Returns the positions, in the support of the
/// field, of all elements that changed. Collective.
Array<int> DampAround(HighOrderField& field, FlatArray<int> elements,
                      std::span<const double> requests);

template <int D>
class Limiter {
 public:
  Limiter(const VertexLevelSet& cut, const LevelSetSampler& levelset, FlatArray<int> cut_elements,
          HighOrderField& field, FlatArray<ElementFlags> flags, ThreadLoop& threads)
      : cut_(cut),
        ranks_(cut.topology->GetCommunicator()),
        levelset_(levelset),
        cut_elements_(cut_elements),
        field_(field),
        numbering_(field.Numbering()),
        flags_(flags),
        threads_(threads) {}

  /// Checks all deformed elements, with or without damping. Returns a lower bound of the
  /// determinant of the mapping's gradient.
  double Run(bool damp);

 private:
  struct ElementCheck {
    double jacobian = 1;
    double error = 0;
    bool certified = true;
  };

  double ErrorOf(int element, FlatMatrix<> modes, LocalHeap& heap) const;
  ElementCheck CheckElement(int element, FlatMatrix<> modes, double goal, OnFailure on_failure,
                            LocalHeap& heap) const;
  void Check(FlatArray<int> positions, OnFailure on_failure);
  Array<int> Invalid(FlatArray<int> positions);
  double PlanarError(FlatArray<int> elements) const;
  double LargestValidFactor(int element, LocalHeap& heap) const;
  Array<int> Damp(FlatArray<int> invalid, int round);
  /// As a share of the element's range of values.
  double RelativeError(int element, double error) const;
  double InnerError() const;
  void ReviewFixedFacets();

  const VertexLevelSet& cut_;
  const Communicator& ranks_;
  const LevelSetSampler& levelset_;
  FlatArray<int> cut_elements_;
  HighOrderField& field_;
  const DisplacementDofs& numbering_;
  FlatArray<ElementFlags> flags_;
  ThreadLoop& threads_;
  /// "Positions" index this and the numbering's support.
  std::vector<ElementCheck> checks_;
  /// The largest error of the planar interface; computed once an element might exceed it.
  std::optional<double> planar_error_;
};

}  // namespace ngscut
