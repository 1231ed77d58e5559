// How a side connects the elements that it lies in: through the facets that have some of it.
#pragma once

#include "cut/cut.hpp"

namespace ngscut {

/// Whether a facet has some of a side, as seen from one of its elements.
inline bool FacetHas(const Cut& cut, FacetSide side, Part part) {
  return Intersects(cut.Where(Cell(side)), part | Part::If);
}

/// Whether an element has more volume in a side than rounding may have given it.
bool HasVolume(const Cut& cut, int element, Part part);

/// The active elements of a side, without those that are only in the band, and the links between
/// them. It looks at an element when first asked, and is not safe among threads.
class PartGraph {
 public:
  /// The element across each facet, across periodic ones too; negative where there is no link.
  using Links = std::array<int, 6>;

  PartGraph(const Cut& cut, Part part)
      : cut_(cut), part_(part), slots_(cut.topology->Elements(), -1) {}

  bool Has(int element) const {
    return cut_.band > 0 ? cut_.Reaches(element, part_) : cut_.IsActive(element, part_);
  }
  Links LinksOf(int element) { return Stored(element); }

  /// If the elements that are connected with this one have no volume, they could not determine
  /// unknowns of their own. Then this links them to a neighbour: to one only, so that they do not
  /// become a bridge. Returns whether it did.
  bool AttachIfVoid(int element);

 private:
  Links& Stored(int element);
  Links Find(int element) const;

  const Cut& cut_;
  Part part_;
  /// Each element's place in `links_`.
  std::vector<int> slots_;
  std::vector<Links> links_;
};

}  // namespace ngscut
