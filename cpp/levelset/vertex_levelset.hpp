#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// `Cut::Normals` and `Cut::Offsets` in an element with these vertex values.
FlatArray<SimdVec<3>> NormalsOf(const CellValues& values, FlatArray<SimdPoint> points,
                                LocalHeap& heap);
void OffsetsOf(const CellValues& values, FlatArray<SimdPoint> points, BareVector<Simd> offsets);

/// `Cut::IsActive` for an element with values from `lowest` to `highest`.
inline bool IsActiveRange(double lowest, double highest, double band, Part part) {
  return (part == Part::Pos || lowest < band) && (part == Part::Neg || highest >= -band);
}

/// The cut along the zero level of a function that is given at the vertices of a mesh. Its band
/// holds the elements on which the function's magnitude falls below `band`.
class VertexLevelSet final : public Cut {
 public:
  /// A view of the values; their owner keeps them alive.
  FlatArray<double> values{0, nullptr};

  CellValues On(size_t element) const {
    return Gather(topology->Type(element), topology->Vertices(element));
  }
  CellValues On(const Cell& cell) const;

  std::pair<double, double> RangeOn(size_t element) const {
    const int* corners = topology->Corners().Data() + (element * topology->Stride());
    double lowest = values[corners[0]];
    double highest = lowest;
    for (int i = 1; i < topology->Stride(); i++) {
      lowest = std::min(lowest, values[corners[i]]);
      highest = std::max(highest, values[corners[i]]);
    }
    return {lowest, highest};
  }

  Part Where(size_t element) const override {
    const auto [lowest, highest] = RangeOn(element);
    return PartOfRange(lowest, highest);
  }
  Part Where(const Cell& cell) const override { return On(cell).Where(); }
  Part SideOfVertex(int vertex) const override {
    return PartOfRange(values[vertex], values[vertex]);
  }
  bool IsActive(size_t element, Part part) const override {
    const auto [lowest, highest] = RangeOn(element);
    return IsActiveRange(lowest, highest, band, part);
  }

  Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const override {
    return CutRule(On(cell), part, order, heap);
  }
  void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const override {
    AppendTiles(On(cell), part, tiles);
  }
  double NegativeShareOf(const Cell& cell) const override { return NegativeShare(On(cell)); }

  FlatArray<SimdVec<3>> Normals(size_t element, FlatArray<SimdPoint> points,
                                FlatArray<SimdPoint> /*anchors*/, LocalHeap& heap) const override {
    return NormalsOf(On(element), points, heap);
  }
  void Offsets(size_t element, FlatArray<SimdPoint> points,
               BareVector<Simd> offsets) const override {
    OffsetsOf(On(element), points, offsets);
  }

 private:
  template <class Vertices>
  CellValues Gather(ELEMENT_TYPE type, const Vertices& vertices) const {
    CellValues result{.type = type};
    for (size_t i = 0; i < vertices.Size(); i++) result.at[i] = values[vertices[i]];
    return result;
  }
};

}  // namespace ngscut
