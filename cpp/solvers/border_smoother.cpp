#include "solvers/border_smoother.hpp"

#include <set>

namespace ngscut {
namespace {

/// The entries of all ranks among the unknowns of the layer.
shared_ptr<RealMatrix> Completed(const RealMatrix& matrix, const BorderLayer& layer,
                                 const NgMPI_Comm& ranks) {
  // Each row has its length, and then the column and the value of each entry.
  Mail outgoing;
  std::vector<int> in_list(matrix.Height(), -1);
  for (const auto& [rank, dofs] : layer.served) {
    for (int i = 0; const int dof : dofs) in_list[dof] = i++;
    Message& message = outgoing[rank];
    for (const int row : dofs) {
      const size_t first = message.size();
      message.push_back(0);
      for (size_t k = 0; const int column : matrix.GetRowIndices(row))
        if (const double value = matrix.GetRowValues(row)[k++];
            value != 0 && in_list[column] >= 0) {
          message.insert(message.end(), {1.0 * in_list[column], value});
          message[first]++;
        }
    }
    for (const int dof : dofs) in_list[dof] = -1;
  }
  std::vector<std::vector<std::pair<int, double>>> rows(layer.size);
  for (const auto& [rank, message] : Exchange(ranks, std::move(outgoing))) {
    const std::vector<int>& places = layer.asked.at(rank);
    for (const double* next = message.data(); const int row : places)
      for (int left = static_cast<int>(*next++); left > 0; left--, next += 2)
        rows[row].emplace_back(places[static_cast<size_t>(next[0])], next[1]);
  }
  std::vector<Entry> entries;
  for (int i = 0; auto& row : rows) {
    row.emplace_back(i, 0);
    std::ranges::stable_sort(row, {}, &std::pair<int, double>::first);
    for (int last = -1; const auto& [column, value] : std::exchange(row, {}))
      if (std::exchange(last, column) == column)
        entries.back().value += value;
      else
        entries.push_back({.row = i, .column = column, .value = value});
    i++;
  }
  return FromEntries(layer.size, layer.size, entries);
}

/// Pairs of ranks, the lower first, whose layers this rank's matrix couples.
Array<int> Conflicts(const RealMatrix& matrix, const BorderLayer& layer) {
  std::set<std::pair<int, int>> pairs;
  BitArray reached(matrix.Height());
  for (const auto& [rank, dofs] : layer.served) {
    reached.Clear();
    for (const int row : dofs)
      for (const int column : matrix.GetRowIndices(row)) reached.SetBit(column);
    for (const auto& [other, others] : layer.served)
      if (rank < other && std::ranges::any_of(others, [&](int dof) { return reached.Test(dof); }))
        pairs.emplace(rank, other);
  }
  Array<int> flat;
  for (const auto& [lower, higher] : pairs) {
    flat.Append(lower);
    flat.Append(higher);
  }
  return flat;
}

/// Each rank takes the first turn that no lower one in conflict with it has.
std::vector<int> Turns(FlatArray<int> conflicts, int ranks) {
  std::vector<std::vector<int>> lower(ranks);
  for (size_t i = 0; i < conflicts.Size(); i += 2) lower[conflicts[i + 1]].push_back(conflicts[i]);
  std::vector<int> turns(ranks);
  for (const int rank : Range(ranks))
    while (std::ranges::any_of(lower[rank], [&](int other) { return turns[other] == turns[rank]; }))
      turns[rank]++;
  return turns;
}

}  // namespace

BorderSmoother::BorderSmoother(shared_ptr<const RealMatrix> matrix, BorderLayer layer,
                               const Topology& topology)
    : matrix_(std::move(matrix)),
      ranks_(topology.Mesh().GetCommunicator()),
      layer_(std::move(layer)),
      turns_(Turns(topology.GetCommunicator().Join(Conflicts(*matrix_, layer_)), ranks_.Size())) {
  const shared_ptr<RealMatrix> completed = Completed(*matrix_, layer_, ranks_);
  if (layer_.size > 0)
    smoother_.emplace(completed, layer_.patches, *layer_.strip, topology.Dimension());
}

void BorderSmoother::Sweep(FlatVector<> solution, FlatVector<> rhs, bool forward) const {
  const int last = std::ranges::max(turns_);
  for (const int step : Range(last + 1)) {
    const int turn = forward ? step : last - step;
    const bool is_own = turns_[ranks_.Rank()] == turn;
    Mail residuals;
    for (const auto& [rank, dofs] : layer_.served) {
      if (!is_own && turns_[rank] != turn) continue;
      Message& message = residuals[rank];
      for (size_t i = 0; turns_[rank] == turn && i < dofs.size(); i++)
        message.push_back(rhs(dofs[i]) - matrix_->RowTimesVector(dofs[i], solution));
    }
    // Those who only assist get empty messages, and answer so.
    Mail changes = Exchange(ranks_, std::move(residuals));
    if (is_own && smoother_) changes = Relax(changes, forward);
    for (const auto& [rank, change] : Exchange(ranks_, std::move(changes)))
      for (const size_t i : Range(change.size())) solution(layer_.served.at(rank)[i]) += change[i];
  }
}

Mail BorderSmoother::Relax(const Mail& residuals, bool forward) const {
  VVector<double> residual(layer_.size);
  VVector<double> change(layer_.size);
  residual = 0.0;
  change = 0.0;
  for (const auto& [rank, places] : layer_.asked)
    for (auto next = residuals.at(rank).begin(); const int place : places)
      residual(place) += *next++;
  smoother_->Sweep(change, residual, forward);
  Mail changes;
  for (const auto& [rank, places] : layer_.asked) {
    Message& message = changes[rank];
    for (const int place : places) message.push_back(change(place));
  }
  return changes;
}

}  // namespace ngscut
