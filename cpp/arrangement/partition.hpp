// The partition of a hard element, or of a facet or an edge of it, by a combination of leaves.
//
// Planes clip the blocks into convex pieces, exactly. The curved surfaces in each piece are swept.
// A face on a plane or on a facet is the same problem in one dimension less. At each step, the
// leaves that can no longer change the answer are dropped.
#pragma once

#include "arrangement/domain.hpp"
#include "reference/box_rule.hpp"

namespace ngscut {

class Partition {
 public:
  /// Of the element itself. It must outlive the partition.
  explicit Partition(const HardCell& element) : Partition(element, element.type, {}, {}) {}
  /// Of the cell in which some `facets` of the element meet. `embedding` leads from the reference
  /// cell of its type, in whose coordinates all answers are, to the element's.
  Partition(const HardCell& element, ELEMENT_TYPE type, std::span<const int> facets,
            const Affine& embedding);

  /// `If` if it has both sides or a face.
  Part Where() const;
  /// Exact for a degree if all is planar. Otherwise it has `least_degree` at least.
  Nodes Rule(Part part, RuleOrder order, int least_degree) const;
  /// They refer to this object.
  void AppendTiles(Part part, Tiles& tiles) const;

 private:
  /// Some leaves that share a surface, each with whether its sign is the opposite.
  using Group = std::vector<std::pair<int, bool>>;

  /// A convex piece in coordinates of its own, and what is known there.
  struct Piece {
    Affine to_cell;
    Signs signs;
    /// The leaves that vanish on the whole facet that is partitioned.
    Flips on_facet;
    /// If the piece lies on a planar face: its leaves, and the normal from `signs` to the others.
    Flips on_face;
    Vec<3> normal = 0.0;
    /// The cell's facet that this face lies on, if any.
    int facet = -1;
    /// For polygons and polyhedra. A segment is [0, 1] in its coordinates, and a point is 0.
    shared_ptr<const Sweep> sweep;
    int dimension = 0;
    std::vector<Group> groups;
  };

  struct Task;
  class Divider;

  Selection Select(const Piece& piece, Part part) const;
  Selection::Answer Ask(const Piece& piece, Part part, SideBits sides, int surface) const;
  bool IsInside(const Piece& piece, const Signs& signs) const;
  bool Has(Part part) const;
  Sweep::Degrees DegreesFor(const Piece& piece, RuleOrder order, int least_degree) const;

  const HardCell& element_;
  ELEMENT_TYPE type_;
  bool is_outer_;
  std::vector<Piece> pieces_;
};

}  // namespace ngscut
