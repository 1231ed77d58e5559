// What a geometry tells measures, spaces, fields and pictures: how a cell lies to the parts, and
// points and tiles on its share of each. They never learn how these were made.
#pragma once

#include "mesh/markers.hpp"
#include "mesh/topology.hpp"
#include "reference/cell_tiling.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {

/// An element of any dimension, one of its facets, or one of that facet's edges. Each has a
/// reference cell of its own, in whose coordinates rules and tiles are given.
struct Cell {
  explicit Cell(ElementId element) : element(element) {}
  explicit Cell(FacetSide side, int edge = -1)
      : element(VOL, side.element), facet(side.local), edge(edge) {}

  ElementId element;
  int facet = -1;
  int edge = -1;
};

/// The division of a background mesh into parts, at one moment. Safe among threads.
class Cut {
 public:
  virtual ~Cut() = default;

  shared_ptr<const Topology> topology;
  /// The width of the band around the interface in which elements are active on both sides.
  double band = 0;

  /// `Neg` or `Pos` for a volume element or another cell that lies wholly there; else `If`.
  virtual Part Where(size_t element) const = 0;
  virtual Part Where(const Cell& cell) const = 0;
  virtual Part SideOfVertex(int vertex) const = 0;
  /// Whether an element carries unknowns of `part`: it has some of that part or is in the strip,
  /// which consists of the cut elements and those in the band.
  virtual bool IsActive(size_t element, Part part) const = 0;

  /// The quadrature rule on one part of a cell; empty if the cell has none of it.
  virtual Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const = 0;
  /// Appends tiles that cover one part of a cell.
  virtual void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const = 0;
  /// The share of the reference cell that lies in `Neg`.
  virtual double NegativeShareOf(const Cell& cell) const = 0;

  /// Whether a volume element holds two pieces of a side, with a narrow gap between them.
  virtual bool HoldsGap(size_t /*element*/, Part /*part*/) const { return false; }

  /// At reference points of a volume element: a reference covector across the interface, towards
  /// `Pos`, of any length; zero where there is none. Each is that of the face nearest to its
  /// anchor.
  virtual FlatArray<SimdVec<3>> Normals(size_t element, FlatArray<SimdPoint> points,
                                        FlatArray<SimdPoint> anchors, LocalHeap& heap) const = 0;
  /// How far reference points of a volume element lie from the interface, in units of the element's
  /// size; negative in `Neg`, and only there.
  virtual void Offsets(size_t element, FlatArray<SimdPoint> points,
                       BareVector<Simd> offsets) const = 0;

  /// Whether a volume element has some of `part`.
  bool Reaches(size_t element, Part part) const {
    return Intersects(Where(element), part | Part::If);
  }

  /// The volume elements that lie in one of `parts`.
  Marks Elements(Part parts) const;

  /// Whether the patch of two neighbours stabilises `part`: both are active, one is in the strip.
  bool IsPatch(size_t a, size_t b, Part part) const {
    return IsActive(a, part) && IsActive(b, part) &&
           (IsActive(a, Part::If) || IsActive(b, Part::If));
  }
  /// The facets of those patches, in ascending order; without those between two ranks.
  Array<int> PatchFacets(Part part) const;
  /// The ones between this rank and others. Collective.
  Array<int> SharedPatchFacets(Part part) const;
};

}  // namespace ngscut
