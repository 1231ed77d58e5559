#pragma once

#include "compat/gridfunction_geometry.hpp"

namespace ngscut {

/// Groups of elements, each with one root and the bad elements that are fewest facets from it.
class Patches {
 public:
  /// An element that is marked as both is bad. Throws if one has no way to a root.
  Patches(const shared_ptr<SharedTopology>& topology, const BitArray& roots, const BitArray& bad);

  /// Throws if the mesh has changed.
  const Topology& GetTopology() const;
  /// Each begins with its root. Those with bad elements come first.
  const std::vector<std::vector<int>>& All() const { return patches_; }
  /// The number of an element's patch, if that has bad elements; else -1.
  const std::vector<int>& OfElements() const { return of_elements_; }
  /// The number of the patch that has both elements of a facet; else -1.
  const std::vector<int>& OfFacets() const { return of_facets_; }
  /// The roots that are alone.
  Marks Trivial() const;

 private:
  std::vector<int> FindRoots(const BitArray& roots, const BitArray& bad) const;

  shared_ptr<const Topology> topology_;
  std::vector<std::vector<int>> patches_;
  std::vector<int> of_elements_;
  std::vector<int> of_facets_;
};

}  // namespace ngscut
