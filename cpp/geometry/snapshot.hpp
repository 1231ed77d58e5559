#pragma once

#include "levelset/vertex_levelset.hpp"
#include "mapping/displacement_dofs.hpp"
#include "mapping/element_flags.hpp"
#include "mapping/options.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// Some elements that a user should hear of, by their number and the centre of one of them.
struct ElementReport {
  size_t count = 0;
  std::string place;
};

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
  /// Elements in which a fixed facet costs accuracy. Only the warning needs them, so they are not
  /// stored.
  ElementReport locked;
};

/// All that one update computes. It never changes once it is complete.
struct Snapshot {
  Array<double> vertex_values;
  VertexLevelSet cut;
  Array<int> cut_elements;
  Array<int> missed_elements;
  /// Absent for order 1 and for an empty strip.
  std::optional<HighOrderField> displacement;
  /// One for each element.
  Array<ElementFlags> flags;
  Quality quality;

  /// The elements that are deformed, in ascending order.
  Array<int> DeformedElements() const;
  /// The local mode coefficients of the displacement on a deformed element.
  FlatMatrix<> Modes(size_t element, LocalHeap& heap) const;
};

/// Cuts the mesh and builds the mapping.
shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const shared_ptr<CoefficientFunction>& function,
                                        const Options& options, ThreadLoop& threads);

/// A snapshot in plain numbers that do not depend on how the mesh numbers its edges and faces.
struct StoredSnapshot {
  std::vector<double> vertex_values;
  std::vector<int> missed_elements;
  /// `Snapshot::Modes` of each element of the strip, one after the other.
  std::vector<double> modes;
  Quality quality;
};

StoredSnapshot Store(const Snapshot& snapshot);
shared_ptr<const Snapshot> Restore(const shared_ptr<const Topology>& topology,
                                   const StoredSnapshot& stored, const Options& options);

}  // namespace ngscut
