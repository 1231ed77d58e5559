#pragma once

#include "levelset/vertex_levelset.hpp"
#include "mapping/displacement_dofs.hpp"
#include "mapping/element_flags.hpp"
#include "mapping/options.hpp"
#include "mesh/transformation.hpp"
#include "parallel/thread_loop.hpp"
#include "shapes/shape_cuts.hpp"

namespace ngscut {

/// Some elements that a user should hear of, by their number and the centre of one of them.
struct ElementReport {
  size_t count = 0;
  std::string place;
};

/// Collective.
ElementReport Count(const Topology& topology, FlatArray<int> elements);

struct Quality {
  size_t cut_elements = 0;
  size_t newton_failures = 0;
  double min_jacobian = 1;
  ElementReport limited;
  ElementReport distorted;
  /// Elements with a Newton failure, or with an interface that is inaccurate for all that.
  ElementReport unresolved;
  ElementReport missed;
  ElementReport aperiodic;
  // Only the warning needs the rest, so it is not stored.
  /// Elements in which a fixed facet costs accuracy.
  ElementReport locked;
  /// Some elements in which a kink of a level set does.
  ElementReport kinked;
  /// Elements in which the interface moves too unevenly for the polynomials of a slab.
  ElementReport hurried;
  /// Whether the interface is exact, whatever the mapping had to give up.
  bool is_exact = false;
};

/// All that one update computes. It never changes once it is complete.
struct Snapshot {
  Snapshot(const shared_ptr<const Topology>& topology, Array<double> values,
           const Options& options);

  int order;
  /// For a Shape, only those of mapped elements have a meaning.
  Array<double> vertex_values;
  VertexLevelSet cut;
  /// Absent if `cut` tells all: for a plain level set with no hard element.
  std::optional<ShapeCuts> shape_cuts;
  Array<int> cut_elements;
  Array<int> missed_elements;
  /// Absent for order 1 and for an empty strip.
  std::optional<HighOrderField> displacement;
  /// One for each element.
  Array<ElementFlags> flags;
  Quality quality;

  const Cut& GetCut() const {
    return shape_cuts ? static_cast<const Cut&>(shape_cuts->Own()) : cut;
  }
  bool IsPlain() const { return !shape_cuts || shape_cuts->GetLayout().IsPlain(); }
  /// Null unless an element is integrated directly.
  const Combination::Hard* HardAt(size_t element) const {
    return shape_cuts ? shape_cuts->Own().GetCombination().HardAt(element) : nullptr;
  }
  /// The leaf whose values a cut element's vertices have; negative if none.
  int MappedLeaf(size_t element) const {
    return IsPlain() ? 0 : shape_cuts->GetLayout().mapped[element];
  }
  /// Sets `shape_cuts`, and `cut_elements` to its own.
  void Adopt(Layout layout, ThreadLoop& threads);

  /// The elements that are deformed, in ascending order.
  Array<int> DeformedElements() const;
  /// The local mode coefficients of the displacement on a deformed element.
  FlatMatrix<> Modes(size_t element, LocalHeap& heap) const;
  /// The displacement as the coefficients of a Polynomial; null on any other element.
  const double* Monomials(size_t element, LocalHeap& heap) const;
  template <int D>
  CellTransformation<D> Map(int element, LocalHeap& heap) const {
    const BackgroundCell<D> cell(*cut.topology, element);
    return CellTransformation<D>(cell, {cell.Type(), order, Monomials(element, heap)});
  }
};

/// Cuts the mesh and builds the mapping.
shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const Shape& shape, const Options& options,
                                        ThreadLoop& threads);

/// The same for a plain level set, as far as it lies in a given strip, which is mapped.
shared_ptr<Snapshot> TakeSnapshotOn(const Array<int>& strip,
                                    const shared_ptr<const Topology>& topology, const Shape& shape,
                                    const Options& options, ThreadLoop& threads);

}  // namespace ngscut
