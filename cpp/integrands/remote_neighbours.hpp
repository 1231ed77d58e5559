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

/// Appends the bytes of a matrix to a message.
template <class T>
void Append(FlatMatrix<T> values, Message& message) {
  const auto* first = reinterpret_cast<const double*>(values.Data());
  message.insert(message.end(), first,
                 first + (values.AsVector().Size() * sizeof(T) / sizeof(double)));
}

/// The reverse, which moves `next` on.
template <class T>
void Take(const double*& next, FlatMatrix<T> values) {
  const size_t count = values.AsVector().Size() * sizeof(T) / sizeof(double);
  std::copy_n(std::exchange(next, next + count), count, reinterpret_cast<double*>(values.Data()));
}

}  // namespace ngscut
