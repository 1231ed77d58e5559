#pragma once

#include "cut/cut.hpp"
#include "levelset/sampler.hpp"
#include "reference/simplex_clipping.hpp"

namespace ngscut {

/// A set that is given by the signs of some functions.
struct LevelSetDomain {
  std::vector<Function> levelsets;
  /// The set is their sum. All have one codimension.
  std::vector<SignPattern> patterns;
  /// How often the edges of a cell are halved before the functions are interpolated.
  int subdivisions = 0;

  int Codimension() const { return patterns.empty() ? 0 : CodimensionOf(patterns[0]); }
  /// What the set is to its cut.
  Part GetPart() const { return Codimension() == 0 ? Part::Neg : Part::If; }
};

/// The cut along the linear interpolants of functions on the simplices of a lattice in each cell.
/// It samples the functions whenever it is asked, and has rules for `domain.GetPart()` only.
class SimplicialCut final : public Cut {
 public:
  SimplicialCut(const shared_ptr<const Topology>& topology, LevelSetDomain domain);

  Part Where(size_t element) const override { return Where(Cell(ElementId(VOL, element))); }
  /// `If` for a cell in which a function changes its sign, unless the others rule it out.
  Part Where(const Cell& cell) const override;
  bool IsActive(size_t element, Part part) const override { return Reaches(element, part); }
  Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const override;
  double NegativeShareOf(const Cell& cell) const override;
  /// Whether the cell has some of the set, of positive size.
  bool Holds(const Cell& cell) const { return !Clip(Sample(cell)).empty(); }

  Part SideOfVertex(int /*vertex*/) const override { Refuse(); }
  void AppendTilesOn(const Cell& /*cell*/, Part /*part*/, Tiles& /*tiles*/) const override {
    Refuse();
  }
  FlatArray<SimdVec<3>> Normals(size_t /*element*/, FlatArray<SimdPoint> /*points*/,
                                FlatArray<SimdPoint> /*anchors*/,
                                LocalHeap& /*heap*/) const override {
    Refuse();
  }
  void Offsets(size_t /*element*/, FlatArray<SimdPoint> /*points*/,
               BareVector<Simd> /*offsets*/) const override {
    Refuse();
  }

 private:
  struct Samples {
    ELEMENT_TYPE type;
    const Subdivision& lattice;
    /// A row for each function.
    Matrix<> values;
  };

  [[noreturn]] static void Refuse();
  Samples Sample(const Cell& cell) const;
  Part Where(const Samples& samples) const;
  std::vector<ClippedSimplex> Clip(const Samples& samples) const;

  LevelSetDomain domain_;
  std::deque<LevelSetSampler> samplers_;
};

}  // namespace ngscut
