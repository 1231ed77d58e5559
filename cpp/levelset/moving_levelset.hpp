#pragma once

#include "levelset/vertex_levelset.hpp"
#include "time/instant.hpp"

namespace ngscut {

/// The cut along a function that is a polynomial in time at each vertex of a mesh.
///
/// It sorts cells by all times of the slab: a cell counts as cut if it ever is, and its share is
/// the mean. Rules, tiles and normals are those of the present instant.
class MovingLevelSet : public Cut {
 public:
  /// `coefficients` has a row for each function of time, which begins with the vertices. It is a
  /// view; its owner keeps it alive.
  MovingLevelSet(shared_ptr<const Topology> topology, shared_ptr<const TimeBasis> basis,
                 FlatMatrix<> coefficients);

  const shared_ptr<const TimeBasis>& InTime() const { return basis_; }
  FlatMatrix<> Coefficients() const { return coefficients_; }
  /// Makes queries faster, once the coefficients no longer change.
  void TabulateRanges();
  /// The least and the greatest value at a vertex.
  std::pair<double, double> RangeAt(int vertex) const;

  Part Where(size_t element) const override { return Where(Cell(ElementId(VOL, element))); }
  Part Where(const Cell& cell) const override;
  Part SideOfVertex(int vertex) const override;
  bool IsActive(size_t element, Part part) const override;

  int TimeOrder() const override { return basis_->Degree(); }
  TimePoints SignChanges(const Cell& cell) const override;

  Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const override {
    return CutRule(On(cell, Present().reference), part, order, heap);
  }
  void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const override {
    AppendTiles(On(cell, Present().reference), part, tiles);
  }
  double NegativeShareOf(const Cell& cell) const override;

  FlatArray<SimdVec<3>> Normals(size_t element, FlatArray<SimdPoint> points,
                                FlatArray<SimdPoint> /*anchors*/, LocalHeap& heap) const override {
    return NormalsOf(On(Cell(ElementId(VOL, element)), Present().reference), points, heap);
  }
  void Offsets(size_t element, FlatArray<SimdPoint> points,
               BareVector<Simd> offsets) const override {
    OffsetsOf(On(Cell(ElementId(VOL, element)), Present().reference), points, offsets);
  }

  /// The values at the corners of a cell, or a derivative of them by the reference time.
  CellValues On(const Cell& cell, double reference, int derivative = 0) const;

 private:
  std::pair<double, double> RangeOn(const Cell& cell) const;

  shared_ptr<const TimeBasis> basis_;
  FlatMatrix<> coefficients_;
  std::vector<std::pair<double, double>> ranges_;
};

}  // namespace ngscut
