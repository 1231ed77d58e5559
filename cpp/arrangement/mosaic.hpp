// The division of a hard element that polyhedra pass through, or of a facet or an edge of it.
//
// Planar pieces are integrated as simplices, exactly. Those that a curved level set cuts go to a
// Partition. A volume rule is thinned as it grows, so its size does not depend on the triangles.
#pragma once

#include "arrangement/tessellation.hpp"

namespace ngscut {

class Mosaic final : public Division {
 public:
  /// Of the element itself. It must outlive the mosaic.
  explicit Mosaic(const HardCell& element);
  /// Of the cell with some of its vertices, which lies on `facet`.
  Mosaic(const HardCell& element, ELEMENT_TYPE type, FlatArray<int> vertices, int facet);

  Part Where() const override;
  Nodes Rule(Part part, RuleOrder order, int least_degree) const override;
  void AppendTiles(Part part, Tiles& tiles) const override;

 private:
  bool IsOuter() const { return facet_ >= 0 && element_.outer[facet_]; }
  /// Of the faces for `If`, and else of the cell.
  void ForEachTessera(Part part, const Tessellation::Visit& visit,
                      const bool& is_done = false) const;
  /// Calls `visit(tessera, answer)` for those of a part that no curved surface cuts.
  template <class Visit>
  void ForEachPlanar(Part part, const Visit& visit, const bool& is_done = false) const;
  /// Whether a curved surface may still decide what belongs to a part.
  bool IsCurved(const Tessera& tessera) const;
  void PartitionCurved();
  Part FindWhere() const;

  const HardCell& element_;
  ELEMENT_TYPE type_;
  /// For a cell other than the element.
  int facet_ = -1;
  Polygon polygon_;
  Chart chart_;
  /// Null if there are no curved surfaces.
  std::unique_ptr<const Partition> curved_;
  mutable std::atomic<Part> where_{};
};

/// Appends a rule on a simplex, unless that is flat. The nodes are `pattern` otherwise.
void AppendSimplexRule(Simplex simplex, int degree, const Node& pattern, Nodes& nodes);

}  // namespace ngscut
