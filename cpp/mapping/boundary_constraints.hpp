// Keeps the outer boundary and the borders between materials in place.
//
// Each coefficient on a fixed facet loses its component across the facet, and then slides along it
// until it moves the level set as much as before. That disturbs the interface by one order less
// than dropping the component would, and each repetition of the line search gains another order.
#pragma once

#include <unordered_map>

#include "mapping/boundary_normals.hpp"
#include "mapping/displacement_dofs.hpp"
#include "mapping/local_levelset.hpp"

namespace ngscut {

template <int D>
class BoundaryConstraints {
 public:
  BoundaryConstraints(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                      const DisplacementDofs& numbering, FlatArray<int> strip, ThreadLoop& threads);

  /// The elements of the strip that have an edge on a fixed facet.
  FlatArray<int> Elements() const { return elements_; }

  void Enforce(HighOrderField& field, ThreadLoop& threads);

  /// Whether the interface runs so nearly along a fixed facet of the element that sliding was given
  /// up.
  bool IsLocked(const ElementDofs& element_dofs) const;
  /// Whether it runs nearly enough along one for sliding to be uneven.
  bool IsGrazed(const ElementDofs& element_dofs) const;

 private:
  /// A fixed facet through an entity, seen from an element that has it as a facet.
  struct FacetIncidence {
    FixedFacet<D> fixed;
    FacetSide side;
    EntityDofs dofs;
  };

  struct Constraint {
    /// The fixed facets that this rank has facets of.
    std::vector<FacetIncidence> incidences;
    /// Those of all ranks, with the field's current offset.
    BoundaryNormals<D> normals;
    double length = 0;
    Vec<D> levelset_normal = 0.0;
    std::optional<bool> slides;
  };

  using Work = std::vector<std::pair<int, Constraint*>>;

  void AddFacet(FacetSide side);
  void ReleaseGrazedPeriodicFacets();
  void AddNormals(const VertexLevelSet& cut, const LevelSetSampler& levelset, ThreadLoop& threads);
  /// The coefficients of the distance by which the field moves the entity off a fixed facet.
  FlatVector<> NormalDisplacement(const FacetIncidence& incidence, const HighOrderField& field,
                                  LocalHeap& heap) const;
  /// Sets the normals of each constraint, and lists them with their blocks.
  Work MeasureOffsets(const HighOrderField& field, ThreadLoop& threads);
  static bool Grazes(const Constraint& constraint);
  static bool CanSlide(const Constraint& constraint);
  static void Correct(Constraint& constraint, FlatMatrix<> coefficients);

  const DisplacementDofs& numbering_;
  const Topology& topology_;
  std::unordered_map<int, Constraint> constraints_;
  Array<int> elements_;
  /// Whether periodic boundaries may still be let go.
  bool may_release_ = false;
};

}  // namespace ngscut
