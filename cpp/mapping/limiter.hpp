// The certified barrier: damps a displacement around the elements that it would spoil.
//
// An element is spoilt if it has no certificate, or if its interface is worse than the planar one
// is anywhere. It then asks for the mildest damping that cures it: a factor t^(l-1) on the bubbles
// of degree l, which flattens the wiggles first. Edges and faces follow the strongest request of
// their elements, so the field stays continuous, and their other elements are checked again.
#pragma once

#include "mapping/certificate.hpp"
#include "mapping/cut.hpp"
#include "mapping/findings.hpp"
#include "mapping/layout.hpp"
#include "mapping/levelset.hpp"

namespace ngscut {

template <int D>
class Limiter {
 public:
  Limiter(const Cut& cut, const LevelSet& levelset, FlatArray<int> cut_elements, BubbleField& field,
          FlatArray<Findings> findings, Workers& workers)
      : cut_(cut),
        ranks_(cut.topology->GetRanks()),
        levelset_(levelset),
        cut_elements_(cut_elements),
        field_(field),
        layout_(field.GetLayout()),
        findings_(findings),
        workers_(workers) {}

  /// Checks all deformed elements, with or without damping. Returns a lower bound of the
  /// determinant of the mapping's gradient.
  double Run(bool damp);

 private:
  struct Verdict {
    double jacobian = 1;
    double error = 0;
    bool certified = true;
  };

  double ErrorOf(int element, FlatMatrix<> bubbles, LocalHeap& heap) const;
  Verdict Judge(int element, FlatMatrix<> bubbles, double goal, OnFailure on_failure,
                LocalHeap& heap) const;
  void Check(FlatArray<int> positions, OnFailure on_failure);
  Array<int> Spoilt(FlatArray<int> positions);
  double PlanarError(FlatArray<int> elements) const;
  double MildestCure(int element, LocalHeap& heap) const;
  Array<int> Damp(FlatArray<int> spoilt, int round);
  double InnerError() const;
  void ReviewPinned();

  const Cut& cut_;
  const Ranks& ranks_;
  const LevelSet& levelset_;
  FlatArray<int> cut_elements_;
  BubbleField& field_;
  const Layout& layout_;
  FlatArray<Findings> findings_;
  Workers& workers_;
  /// "Positions" index this and the layout's support.
  std::vector<Verdict> verdicts_;
  /// The largest error of the planar interface; computed once an element might exceed it.
  std::optional<double> planar_error_;
};

}  // namespace ngscut
