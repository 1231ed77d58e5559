// Keeps the outer boundary and the borders between materials ("walls") in place.
//
// Each coefficient on a wall loses its component across the wall, and then slides along the wall
// until it moves the level set as much as before. That disturbs the interface by one order less
// than dropping the component would, and each repetition of the line search gains another order.
#pragma once

#include <unordered_map>

#include "mapping/crease.hpp"
#include "mapping/layout.hpp"
#include "mapping/local_levelset.hpp"

namespace ngscut {

template <int D>
class Walls {
 public:
  Walls(const Cut& cut, const LevelSet& levelset, const Layout& layout, FlatArray<int> strip,
        Workers& workers);

  /// The elements of the strip that have an edge on a wall.
  FlatArray<int> Elements() const { return elements_; }

  void Enforce(BubbleField& field, Workers& workers);

  /// Whether the interface runs so nearly along a wall of the element that sliding was given up.
  bool Pins(const Links& links) const;

 private:
  /// A wall through an entity, seen from an element that has it as a facet.
  struct Sighting {
    Wall<D> wall;
    FacetSide side;
    Link link;
  };

  struct Constraint {
    /// The walls that this rank has facets of.
    std::vector<Sighting> sightings;
    /// Those of all ranks, with the field's current excess.
    Crease<D> crease;
    double length = 0;
    Vec<D> levelset_normal = 0.0;
    std::optional<bool> slides;
  };

  using Work = std::vector<std::pair<int, Constraint*>>;

  void AddFacet(FacetSide side);
  void ReleaseGrazedSeams();
  void AddNormals(const Cut& cut, const LevelSet& levelset, Workers& workers);
  /// The coefficients of the distance by which the field moves the entity off a wall.
  FlatVector<> Excess(const Sighting& sighting, const BubbleField& field, LocalHeap& heap) const;
  /// Sets the crease of each constraint, and lists them with their slots.
  Work MeasureExcess(const BubbleField& field, Workers& workers);
  static bool CanSlide(const Constraint& constraint);
  static void Correct(Constraint& constraint, FlatMatrix<> coefficients);

  const Layout& layout_;
  const Topology& topology_;
  std::unordered_map<int, Constraint> constraints_;
  Array<int> elements_;
  /// Whether periodic seams may still be let go.
  bool may_release_ = false;
};

}  // namespace ngscut
