#pragma once

#include <set>

#include "mesh/topology.hpp"

namespace ngscut {

inline void SortWithoutRepeats(std::vector<int>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
}

/// The elements around vertices. Vertices that a periodic mesh identifies count as one.
class Rings {
 public:
  explicit Rings(const Topology& topology);

  /// The lowest of the vertices that count as one with `vertex`.
  int Representative(int vertex) const;
  /// The elements at a vertex, in ascending order.
  std::vector<int> Around(int vertex) const;
  /// The elements that share a vertex with one of `elements`, in ascending order.
  std::vector<int> Widened(const std::vector<int>& elements) const;
  /// Whether some neighbours of `elements` are on other MPI ranks.
  bool ReachOtherRanks(const std::vector<int>& elements) const;

 private:
  void AppendAround(int vertex, std::vector<int>& elements) const;

  const Topology& topology_;
  /// For each vertex that is identified with others: all of them, in ascending order.
  std::map<int, std::set<int>> twins_;
};

}  // namespace ngscut
