#pragma once

#include "arrangement/domain.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {

/// Rules and tiles on a hard element, for one combination of leaves. What is costly is computed on
/// first use and kept. Safe among threads.
class HardRules {
 public:
  /// A rule on a curved piece has `least_degree` at least.
  HardRules(HardCell cell, int least_degree)
      : cell_(std::move(cell)), least_degree_(least_degree) {}

  const HardCell& GetCell() const { return cell_; }

  /// The element, or the cell with some of its vertices, in that order.
  Part Where(FlatArray<int> vertices) const;
  Part Where() const;
  double NegativeShare(FlatArray<int> vertices) const;
  shared_ptr<const Nodes> RuleOn(FlatArray<int> vertices, Part part, RuleOrder order) const;
  void AppendTilesOn(FlatArray<int> vertices, Part part, Tiles& tiles) const;

 private:
  const Division& DivisionOf(FlatArray<int> vertices) const;

  HardCell cell_;
  int least_degree_;
  mutable Lazy<Part> where_;
  mutable Lazy<double> share_;
  mutable std::mutex mutex_;
  /// By the vertices.
  mutable std::map<std::vector<int>, std::unique_ptr<const Division>> divisions_;
  mutable std::map<std::tuple<Part, int, bool>, shared_ptr<const Nodes>> thinned_;
};

/// Packs the nodes into a rule, with their normals if `part` is `If`.
Rule Packed(const Nodes& nodes, Part part);

}  // namespace ngscut
