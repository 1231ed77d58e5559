// The partition of a hard element, or of a facet or an edge of it, by a combination of leaves.
//
// Planes clip the blocks into convex pieces, exactly. The curved surfaces in each piece are swept.
// A face on a plane or on a facet is the same problem in one dimension less. At each step, the
// leaves that can no longer change the answer are dropped.
#pragma once

#include "arrangement/domain.hpp"

namespace ngscut {

class Partition final : public Division {
 public:
  /// A convex piece that only curved surfaces still cut, in orthonormal coordinates of its own.
  struct Seed {
    Setting setting;
    Affine to_cell;
    Polytope cell;
    Surfaces surfaces;
  };

  /// Of the element itself. It must outlive the partition.
  explicit Partition(const HardCell& element) : Partition(element, element.type, {}, Affine()) {}
  /// Of the cell in which some `facets` of the element meet. `embedding` leads from the reference
  /// cell of its type, in whose coordinates all answers are, to the element's.
  Partition(const HardCell& element, ELEMENT_TYPE type, std::span<const int> facets,
            const Affine& embedding);
  /// Of some pieces of a cell of that type. All answers are in the element's coordinates.
  Partition(const HardCell& element, ELEMENT_TYPE type, bool is_outer, std::span<const Seed> seeds);

  Part Where() const override;
  Nodes Rule(Part part, RuleOrder order, int least_degree) const override;
  void AppendTiles(Part part, Tiles& tiles) const override;
  bool Has(Part part) const;

 private:
  /// Some leaves that share a surface, each with whether its sign is the opposite.
  using Group = std::vector<std::pair<int, bool>>;

  /// A convex piece in coordinates of its own, and what is known there.
  struct Piece : Setting {
    Affine to_cell;
    /// For polygons and polyhedra. A segment is [0, 1] in its coordinates, and a point is 0.
    shared_ptr<const Sweep> sweep;
    int dimension = 0;
    std::vector<Group> groups;
  };

  struct Task;
  class Divider;

  Selection Select(const Piece& piece, Part part) const;
  Selection::Answer Ask(const Piece& piece, Part part, SideBits sides, int surface) const;
  Sweep::Degrees DegreesFor(const Piece& piece, RuleOrder order, int least_degree) const;

  const HardCell& element_;
  ELEMENT_TYPE type_;
  bool is_outer_;
  std::vector<Piece> pieces_;
};

}  // namespace ngscut
