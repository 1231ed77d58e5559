#pragma once

#include <bitset>

#include "polyhedra/polygon.hpp"
#include "reference/reference_cell.hpp"

namespace ngscut {

/// A convex point, segment, polygon or polyhedron: its walls, and its vertices with the walls that
/// they lie on. Two vertices share an edge if they have dimension - 1 walls in common.
struct Polytope {
  static constexpr size_t kMostWalls = 128;
  using Walls = std::bitset<kMostWalls>;

  struct Vertex {
    Vec<3> point;
    Walls walls;
  };

  int dimension = 0;
  /// Negative inside, with a slope of length one.
  std::vector<Plane> walls;
  std::vector<Vertex> vertices;

  /// Wall i is facet i.
  static Polytope Reference(ELEMENT_TYPE type);
  /// A simplex, and the isometry from its coordinates to those of its corners, which is the
  /// identity if it has the dimension of their space. Absent if it is thinner than `noise`.
  static std::optional<std::pair<Polytope, Affine>> OfSimplex(Simplex corners, int space,
                                                              double noise);

  template <class Visit>
  void ForEachEdge(const Visit& visit) const {
    for (size_t b = 1; b < vertices.size(); b++)
      for (size_t a = 0; a < b; a++)
        if ((vertices[a].walls & vertices[b].walls).count() + 1 >= dimension)
          visit(vertices[a], vertices[b]);
  }

  Vec<3> Centre() const;
  /// The longest distance between two vertices, as a vector.
  Vec<3> Diameter() const;
  /// The vertices, the middles of the edges and the centre.
  std::vector<Vec<3>> Samples() const;
  /// How far a point lies beyond the walls; negative inside.
  double Outside(const Vec<3>& point) const;

  /// The side of a plane on which it lies, or `If`. Values below `noise` count as zero, and if all
  /// do, it lies on the positive side.
  Part Where(const Plane& plane, double noise) const;
  /// The share on the negative side of a plane that cuts it, which becomes its last wall.
  Polytope Clipped(const Plane& plane, double noise) const;
  /// One wall, and the isometry from that wall's coordinates to these.
  std::pair<Polytope, Affine> Facet(size_t wall) const;
  /// The same set in other coordinates. `map` leads from those to these, and is invertible.
  Polytope In(const Affine& map) const;

 private:
  /// Removes the walls that touch only a vertex or an edge.
  void DropIdleWalls();
};

}  // namespace ngscut
