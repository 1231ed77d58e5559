// Keeps the outer boundary and the borders between materials ("walls") in place.
//
// Each coefficient on a wall loses its component across the wall, and then slides along the wall
// until it moves the level set as much as before. That disturbs the interface by one order less
// than dropping the component would, and each repetition of the line search gains another order.
#pragma once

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
  struct Wall {
    FacetSide side;
    Link link;
    Vec<D> normal;
    bool flat;
    int region;
  };

  struct Constraint {
    /// One for a face or an edge inside a smooth wall; two for an edge where walls meet.
    ArrayMem<Wall, 2> walls;
    double length = 0;
    Vec<D> levelset_normal = 0.0;
    std::optional<bool> slides;
  };

  void AddFacet(const Layout& layout, FacetSide side);
  void AddNormals(const LocalLevelSet<D>& local, const Links& links);
  /// The coefficients of the distance by which the field moves the entity off a wall.
  FlatVector<> Excess(const Wall& wall, const BubbleField& field, LocalHeap& heap) const;
  Matrix<> Correction(Constraint& constraint, const BubbleField& field, LocalHeap& heap) const;

  const Topology& topology_;
  std::map<int, Constraint> constraints_;
  Array<int> elements_;
};

}  // namespace ngscut
