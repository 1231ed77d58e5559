// Turns a measure into mapped points and weights. Integrators see nothing else of the geometry.
#pragma once

#include "measures/measure.hpp"

namespace ngscut {

/// Some mapped points in one element; in a slab, at the present instant. For integrands that look
/// at the neighbour, `points.GetOtherMIR()` has the same positions in its coordinates, if there is
/// a neighbour.
struct Batch {
  const SIMD_BaseMappedIntegrationRule& points;
  /// The weights in physical space.
  FlatVector<Simd> weights;
};

/// The quadrature orders that an integrand asks for, unless the measure has its own.
struct Degree {
  int straight;
  int curved;
  /// On straight boxes the integrand has that degree in each variable.
  bool each_axis = false;
  /// As in RuleOrder.
  bool thin = true;
  /// In a slab, on the elements that are not cut.
  int time = 0;
};

/// A view of a callable, to visit batches without an allocation.
class BatchVisitor {
 public:
  template <class Visit>
  BatchVisitor(const Visit& visit)  // NOLINT(google-explicit-constructor)
      : visit_(&visit), call_([](const void* callable, const Batch& batch) {
          (*static_cast<const Visit*>(callable))(batch);
        }) {}

  void operator()(const Batch& batch) const { call_(visit_, batch); }

 private:
  const void* visit_;
  void (*call_)(const void*, const Batch&);
};

/// What a measure must know of an element of another rank to decide on the facet in between.
struct RemoteNeighbour {
  bool may_touch;
  bool in_regions;
  bool in_strip;
  int material;
};

/// A measure on the geometry as it is now; valid until that changes.
class Quadrature {
 public:
  Quadrature(const Measure& measure, bool with_neighbours)
      : measure_(measure),
        cut_(measure.Check()),
        with_neighbours_(with_neighbours),
        ties_(measure.ties ? measure.ties->On(measure) : nullptr) {}

  const Topology& GetTopology() const { return *cut_.topology; }

  /// A quick test: if false, the measure has no points in this element of kind `measure.VB()`.
  bool MayTouch(size_t element) const;

  /// Visits all points of the measure in an element of kind `measure.VB()`.
  void OnElement(size_t element, Degree degree, LocalHeap& heap, BatchVisitor visit) const;

  /// For measures with neighbours: visits the points of `side.element` that belong to one facet.
  void OnFacet(FacetSide side, Degree degree, LocalHeap& heap, BatchVisitor visit) const;

  /// Whether the measure has the whole of a volume element that `MayTouch`.
  bool IsWhole(int element) const;
  /// Whether that is also undeformed and affine.
  bool IsPlain(int element) const;

  /// Whether the measure has the whole of an element of kind `measure.VB()`, undeformed, as
  /// NGSolve's own would.
  bool HasWhole(ElementId element) const;

  /// The orders for an integrand of which nothing is known.
  Degree DefaultDegree(size_t element) const;

  /// Visits given reference points of a volume element, with their weights.
  void AtPoints(int element, FlatArray<SimdPoint> points, LocalHeap& heap,
                BatchVisitor visit) const;

  /// Whether `OnFacet` has points there, or would have with another selection.
  bool Includes(FacetSide side) const;

  /// On the facets between ranks, `OnFacet` has no points that need the neighbour; these members
  /// stand in. This one describes an element for the rank across.
  RemoteNeighbour AsNeighbour(int element) const;
  bool Includes(FacetSide side, const RemoteNeighbour& neighbour) const;
  /// Like `OnFacet` for an included facet, whatever the selection, and without the neighbour's
  /// points. Any `in_patch` replace the points of a patch.
  void OnSharedFacet(FacetSide side, Degree degree, FlatArray<SimdPoint> in_patch, LocalHeap& heap,
                     BatchVisitor visit) const;
  bool IsSelected(FacetSide side) const {
    return IsSelected(measure_.SelectsFacets() ? GetTopology().FacetOf(side) : side.element);
  }

  /// The factor on the weights of a facet's patch.
  double StrengthOf(int facet) const;

 private:
  template <int D>
  class Sampler;

  /// Calls `use(sampler)` for a volume element; in a slab once for each point of the rule in time
  /// that suits a cell of it.
  template <class Use>
  void WithSamplers(int element, const Cell& cell, Degree degree, double factor, LocalHeap& heap,
                    BatchVisitor visit, const Use& use) const;

  bool CutsElements() const {
    return measure_.set == Measure::Set::Part || measure_.set == Measure::Set::Boundary;
  }
  bool InRegions(ElementId element) const;
  bool IsSelected(size_t nr) const { return !measure_.selection || measure_.selection->Test(nr); }
  bool IncludesBoundary(int element) const;
  /// What the element alone decides of `Includes`.
  bool Offers(FacetSide side) const;
  bool IncludesPatch(FacetSide side, int material_across) const;

  const Measure& measure_;
  const Cut& cut_;
  bool with_neighbours_;
  shared_ptr<const Ties::Strengths> ties_;
};

}  // namespace ngscut
