// What a geometry tells measures, spaces, fields and pictures: how a cell lies to the parts, and
// points and tiles on its share of each. They never learn how these were made.
#pragma once

#include "cut/pieces.hpp"
#include "mesh/markers.hpp"
#include "mesh/topology.hpp"
#include "reference/cell_tiling.hpp"
#include "reference/cut_rule.hpp"
#include "time/time_basis.hpp"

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

struct Corners {
  ELEMENT_TYPE type;
  /// By their numbers in the mesh.
  VertexNumbers vertices;
};

Corners CornersOf(const Topology& topology, const Cell& cell);

/// The division of a background mesh into parts, at one moment or during one slab of time. Safe
/// among threads.
class Cut {
 public:
  virtual ~Cut() = default;

  shared_ptr<const Topology> topology;
  /// The width of the band around the interface in which elements are active on both sides.
  double band = 0;
  /// Whether the banks of narrow gaps are told apart. Only for a cut that no longer changes.
  bool minds_gaps = false;

  /// `Neg` or `Pos` for a volume element or another cell that lies wholly there; else `If`.
  virtual Part Where(size_t element) const = 0;
  virtual Part Where(const Cell& cell) const = 0;
  virtual Part SideOfVertex(int vertex) const = 0;
  /// Whether an element carries unknowns of `part`: it has some of that part or is in the strip,
  /// which consists of the cut elements and those in the band.
  virtual bool IsActive(size_t element, Part part) const = 0;

  /// The degree in time of a cut that moves.
  virtual int TimeOrder() const { return 0; }
  /// The reference times at which a corner of a cell changes its side, in ascending order.
  virtual TimePoints SignChanges(const Cell& /*cell*/) const { return TimePoints(0); }

  /// The quadrature rule on one part of a cell; empty if the cell has none of it.
  virtual Rule RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const = 0;
  /// Appends tiles that cover one part of a cell.
  virtual void AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const = 0;
  /// The share of the reference cell that lies in `Neg`.
  virtual double NegativeShareOf(const Cell& cell) const = 0;

  /// Whether a volume element holds two pieces of a side, with a narrow gap between them. By
  /// default this goes by the element's corners.
  virtual bool HoldsGap(size_t element, Part part) const;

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

  /// The share of a volume element in a side; for the interface, the smaller of the two.
  double ShareIn(size_t element, Part part) const;

  /// The volume elements that lie in one of `parts`.
  Marks Elements(Part parts) const;

  /// Whether the pieces of `part` get unknowns of their own. A band keeps the numbering of the
  /// background, and MPI ranks share unknowns by their nodes, so neither leaves room for that.
  bool Separates(Part part) const {
    return minds_gaps && part != Part::If && band == 0 &&
           !topology->GetCommunicator().IsDistributed();
  }
  /// Of `Neg` or `Pos`; found on first use.
  const Pieces& PiecesOf(Part side) const {
    return pieces_[side == Part::Neg ? 0 : 1].Get([&] { return Pieces(*this, side); });
  }

  /// Whether the patch of two neighbours stabilises `part`: both are active, one is in the strip,
  /// and they are not on the two banks of a gap.
  bool IsPatch(size_t a, size_t b, Part part) const {
    return IsActive(a, part) && IsActive(b, part) &&
           (IsActive(a, Part::If) || IsActive(b, Part::If)) &&
           !(Separates(part) && PiecesOf(part).AreApart(a, b));
  }
  /// The facets of those patches, in ascending order; without those between two ranks.
  Array<int> PatchFacets(Part part) const;
  /// The ones between this rank and others. Collective.
  Array<int> SharedPatchFacets(Part part) const;

 private:
  mutable std::array<Lazy<Pieces>, 2> pieces_;
};

}  // namespace ngscut
