#pragma once

#include "mapping/cut.hpp"
#include "mapping/findings.hpp"
#include "mapping/layout.hpp"
#include "mapping/options.hpp"
#include "mapping/workers.hpp"

namespace ngscut {

/// Some elements that a user should hear of, by their number and the centre of one of them.
struct Incidents {
  size_t count = 0;
  std::string place;
};

struct Quality {
  size_t cut_elements = 0;
  size_t newton_failures = 0;
  double min_jacobian = 1;
  Incidents limited;
  Incidents distorted;
  /// Elements with a Newton failure, or with an interface that is inaccurate for all that.
  Incidents unresolved;
  Incidents missed;
  Incidents aperiodic;
  /// Elements in which a wall costs accuracy. Only the warning needs them, so they are not stored.
  Incidents pinned;
};

/// All that one update computes. It never changes once it is complete.
struct Snapshot {
  Array<double> vertex_values;
  Cut cut;
  Array<int> cut_elements;
  Array<int> missed_elements;
  /// Absent for order 1 and for an empty strip.
  std::optional<BubbleField> displacement;
  /// One for each element.
  Array<Findings> findings;
  Quality quality;

  /// The elements that are deformed, in ascending order.
  Array<int> DeformedElements() const;
  /// The local bubble coefficients of the displacement on a deformed element.
  FlatMatrix<> Bubbles(size_t element, LocalHeap& heap) const;
};

/// Cuts the mesh and builds the mapping.
shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const shared_ptr<CoefficientFunction>& function,
                                        const Options& options, Workers& workers);

/// A snapshot in plain numbers that do not depend on how the mesh numbers its edges and faces.
struct StoredSnapshot {
  std::vector<double> vertex_values;
  std::vector<int> missed_elements;
  /// `Snapshot::Bubbles` of each element of the strip, one after the other.
  std::vector<double> bubbles;
  Quality quality;
};

StoredSnapshot Store(const Snapshot& snapshot);
shared_ptr<const Snapshot> Restore(const shared_ptr<const Topology>& topology,
                                   const StoredSnapshot& stored, const Options& options);

}  // namespace ngscut
