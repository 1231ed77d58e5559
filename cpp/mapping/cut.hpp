#pragma once

#include "mapping/topology.hpp"

namespace ngscut {

/// A mesh cut along the zero level of a function that is given at its vertices.
struct Cut {
  shared_ptr<const Topology> topology;
  /// A view of the values; their owner keeps them alive.
  FlatArray<double> values{0, nullptr};
  /// The strip consists of the cut elements and those on which |level set| falls below this.
  double band = 0;

  CellValues On(size_t element) const {
    return Gather(topology->Type(element), topology->Vertices(element));
  }

  CellValues On(const Ngs_Element& element) const {
    return Gather(element.GetType(), element.Vertices());
  }

  std::pair<double, double> RangeOn(size_t element) const {
    const int* corners = topology->Corners().Data() + (element * topology->Stride());
    double lowest = values[corners[0]];
    double highest = lowest;
    for (int i = 1; i < topology->Stride(); i++) {
      lowest = std::min(lowest, values[corners[i]]);
      highest = std::max(highest, values[corners[i]]);
    }
    return {lowest, highest};
  }

  Part Where(size_t element) const {
    const auto [lowest, highest] = RangeOn(element);
    return PartOfRange(lowest, highest);
  }

  /// Whether an element carries unknowns of `part`: it has some of that part or is in the strip.
  bool IsActive(size_t element, Part part) const {
    const auto [lowest, highest] = RangeOn(element);
    return (part == Part::Pos || lowest < band) && (part == Part::Neg || highest >= -band);
  }

  /// Whether the patch of two neighbours stabilises `part`: both are active, one is in the strip.
  bool IsPatch(size_t a, size_t b, Part part) const {
    return IsActive(a, part) && IsActive(b, part) &&
           (IsActive(a, Part::If) || IsActive(b, Part::If));
  }

  /// The facets of those patches, in ascending order; without those between two ranks.
  Array<int> PatchFacets(Part part) const;
  /// The ones between this rank and others. Collective.
  Array<int> SeamPatchFacets(Part part) const;

 private:
  template <class Vertices>
  CellValues Gather(ELEMENT_TYPE type, const Vertices& vertices) const {
    CellValues result{.type = type};
    for (size_t i = 0; i < vertices.Size(); i++) result.at[i] = values[vertices[i]];
    return result;
  }
};

}  // namespace ngscut
