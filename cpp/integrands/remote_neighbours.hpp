// The `Other()` of coefficients on the facets between MPI ranks.
//
// The rank across sends its mapped points, on which most functions can be evaluated anywhere, and
// the values of those that need the element: GridFunctions and the fields of geometries.
#pragma once

#include "measures/shared_facets.hpp"

namespace ngscut {

class RemoteNeighbours {
 public:
  /// Collective.
  RemoteNeighbours(const Measure& measure, Function expression,
                   const SharedFacets::DegreeOf& degree_of, LocalHeap& heap);

  const SharedFacets& Facets() const { return facets_; }
  bool HasFields() const { return !fields_.empty(); }
  /// Gets the values of the functions as they are now. Collective.
  void Fetch(LocalHeap& heap);
  /// Like `SharedFacets::Visit`, with the neighbour's points. Safe among threads.
  void Visit(const Quadrature& quadrature, int facet, LocalHeap& heap, BatchVisitor visit) const;

 private:
  void FindFields(CoefficientFunction& other);

  /// Keeps `fields_` alive.
  Function expression_;
  /// Whether it has any `Other()`.
  bool is_needed_;
  SharedFacets facets_;
  std::vector<const CoefficientFunction*> fields_;
  SharedFacets::Answers points_;
  SharedFacets::Answers values_;
};

}  // namespace ngscut
