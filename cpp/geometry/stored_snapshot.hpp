#pragma once

#include "geometry/snapshot.hpp"

namespace ngscut {

/// A snapshot in plain numbers that do not depend on how the mesh numbers its edges and faces.
struct StoredSnapshot {
  std::vector<double> vertex_values;
  std::vector<int> missed_elements;
  /// `Snapshot::Modes` of each element of the strip, one after the other.
  std::vector<double> modes;
  Quality quality;
  /// Only with a layout: the strip, `Layout::Store` and the labels.
  std::vector<int> strip;
  std::vector<double> layout;
  std::vector<LeafLabel> labels;
};

StoredSnapshot Store(const Snapshot& snapshot);
shared_ptr<const Snapshot> Restore(const shared_ptr<const Topology>& topology,
                                   const StoredSnapshot& stored, const Options& options);

}  // namespace ngscut
