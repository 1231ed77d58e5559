#include "solvers/supernodes.hpp"

#include <numeric>
#include <order.hpp>
#include <unordered_map>

namespace ngscut {
namespace {

/// Groups of rows with the same columns, which are ordered as one.
std::vector<std::vector<int>> FindTwins(const MatrixGraph& graph, const BitArray* subset) {
  std::vector<std::vector<int>> twins;
  std::unordered_map<size_t, std::vector<int>> by_sum;
  for (const int row : Range(static_cast<int>(graph.Size()))) {
    if (subset != nullptr && !subset->Test(row)) continue;
    const std::span<const int> columns = AsSpan(graph.GetRowIndices(row));
    std::vector<int>& alike = by_sum[std::reduce(columns.begin(), columns.end(), size_t{0})];
    const auto known = std::ranges::find_if(alike, [&](int group) {
      return std::ranges::equal(columns, AsSpan(graph.GetRowIndices(twins[group][0])));
    });
    if (known != alike.end()) {
      twins[*known].push_back(row);
    } else {
      alike.push_back(static_cast<int>(twins.size()));
      twins.push_back({row});
    }
  }
  return twins;
}

/// The graph of the groups of twins, made symmetric.
std::vector<std::vector<int>> JoinTwins(const MatrixGraph& graph,
                                        const std::vector<std::vector<int>>& twins) {
  std::vector<int> group_of(graph.Size(), -1);
  for (const int group : Range(static_cast<int>(twins.size())))
    for (const int row : twins[group]) group_of[row] = group;
  std::vector<std::vector<int>> neighbours(twins.size());
  std::vector<int> seen_from(twins.size(), -1);
  for (const int group : Range(static_cast<int>(twins.size())))
    for (const int column : graph.GetRowIndices(twins[group][0]))
      if (const int next = group_of[column];
          next >= 0 && next != group && std::exchange(seen_from[next], group) != group) {
        neighbours[group].push_back(next);
        neighbours[next].push_back(group);
      }
  for (std::vector<int>& list : neighbours) {
    std::ranges::sort(list);
    list.erase(std::ranges::unique(list).begin(), list.end());
  }
  return neighbours;
}

}  // namespace

Elimination::Elimination(const MatrixGraph& graph, const BitArray* subset)
    : places(graph.Size(), -1) {
  const std::vector<std::vector<int>> twins = FindTwins(graph, subset);
  const int groups = static_cast<int>(twins.size());
  if (groups == 0) return;
  const std::vector<std::vector<int>> neighbours = JoinTwins(graph, twins);
  ngla::MinimumDegreeOrdering ordering(groups);
  for (const int group : Range(groups))
    for (const int next : neighbours[group])
      if (next < group) ordering.AddEdge(group, next);
  ordering.Order();

  for (const int step : Range(groups)) {
    if (ordering.blocknr[step] == step) supernodes.push_back({.own = {rows.size(), rows.size()}});
    for (const int row : twins[ordering.order[step]]) {
      places[row] = static_cast<int>(rows.size());
      rows.push_back(row);
      owners.push_back(static_cast<int>(supernodes.size()) - 1);
    }
    supernodes.back().own = {supernodes.back().own.First(), rows.size()};
  }
  FindFill(twins, neighbours);
}

/// A supernode inherits the couplings of those whose first later unknown it holds.
void Elimination::FindFill(const std::vector<std::vector<int>>& twins,
                           const std::vector<std::vector<int>>& neighbours) {
  std::vector<std::vector<int>> reached(supernodes.size());
  const auto place_of = [&](int group) { return places[twins[group][0]]; };
  for (const int group : Range(static_cast<int>(twins.size())))
    std::ranges::copy(neighbours[group], std::back_inserter(reached[owners[place_of(group)]]));
  std::vector<int> seen_from(twins.size(), -1);
  std::vector<size_t> stage_of(supernodes.size());
  for (const int number : Range(static_cast<int>(supernodes.size()))) {
    Supernode& node = supernodes[number];
    std::vector<int> groups = std::move(reached[number]);
    std::erase_if(groups, [&](int group) {
      return owners[place_of(group)] <= number || std::exchange(seen_from[group], number) == number;
    });
    std::ranges::sort(groups, {}, place_of);
    for (const int group : groups) {
      std::vector<Supernode::Source>& sources = supernodes[owners[place_of(group)]].sources;
      if (sources.empty() || sources.back().supernode != number)
        sources.push_back({.supernode = number, .stretch = {node.later.size(), node.later.size()}});
      for (const int row : twins[group]) node.later.push_back(places[row]);
      sources.back().stretch = {sources.back().stretch.First(), node.later.size()};
    }
    stages.resize(std::max(stages.size(), stage_of[number] + 1));
    stages[stage_of[number]].push_back(number);
    if (groups.empty()) continue;
    const int parent = owners[node.later[0]];
    std::ranges::copy(groups, std::back_inserter(reached[parent]));
    stage_of[parent] = std::max(stage_of[parent], stage_of[number] + 1);
  }
}

}  // namespace ngscut
