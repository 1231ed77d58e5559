#include "solvers/global_basis.hpp"

#include <numeric>

#include "solvers/hat_functions.hpp"

namespace ngscut {
namespace {

/// The hats of a block have these in common: the vertex, the element and the field.
using HatKey = std::array<int, 3>;
HatKey KeyOf(const Hat& hat) { return {hat.vertex, hat.element, hat.field}; }

/// The global number of each block. The lowest rank that has a block owns it.
std::map<HatKey, std::int64_t> NumberBlocks(const std::vector<Hat>& hats, const Communicator& ranks,
                                            GlobalBasis& basis) {
  constexpr std::int64_t kForeign = -1;
  std::map<HatKey, std::int64_t> numbers;
  for (const Hat& hat : hats) numbers[KeyOf(hat)] = 0;
  // Tells the other ranks at a vertex of `say(number)` for each field, and lets `hear` take it.
  const auto share = [&](const auto& say, const auto& hear) {
    ranks.Share(
        NT_VERTEX,
        [&](int vertex, Message& message) {
          for (auto at = numbers.lower_bound({vertex, -1, 0});
               at != numbers.lower_bound({vertex, 0, 0}); ++at)
            message.insert(message.end(),
                           {1.0 * at->first[2], static_cast<double>(say(at->second))});
        },
        [&](int vertex, const Messages& messages) {
          for (const auto& pairs : messages)
            for (size_t i = 0; i < pairs.size(); i += 2)
              if (const auto at = numbers.find({vertex, -1, static_cast<int>(pairs[i])});
                  at != numbers.end())
                hear(at->second, static_cast<std::int64_t>(pairs[i + 1]));
        });
  };
  share([&](std::int64_t /*number*/) { return ranks.Own(); },
        [&](std::int64_t& number, std::int64_t rank) {
          if (rank < ranks.Own()) number = kForeign;
        });
  basis.owned =
      std::ranges::count_if(numbers, [](const auto& at) { return at.second != kForeign; });
  basis.numbers.resize(basis.owned);
  std::iota(basis.numbers.begin(), basis.numbers.end(), ranks.SumBelow(basis.owned));
  for (auto next = basis.numbers.begin(); auto& [key, number] : numbers)
    if (number != kForeign) number = *next++;
  share(std::identity(),
        [](std::int64_t& number, std::int64_t other) { number = std::max(number, other); });
  return numbers;
}

/// An entry of the prolongation, with the global number of its function.
struct GlobalEntry {
  int row;
  std::int64_t function;
  double value;
};

/// Ghosts lie on no node, so their rows come from a rank that has them on one.
void AddBorrowedRows(const ParallelDofs& dofs, std::vector<GlobalEntry>& entries) {
  std::ranges::stable_sort(entries, {}, &GlobalEntry::row);
  Mail outgoing;
  for (const int rank : dofs.GetDistantProcs()) {
    Message& message = outgoing[rank];
    for (int place = 0; const int dof : dofs.GetExchangeDofs(rank)) {
      for (const GlobalEntry& entry : std::ranges::equal_range(entries, dof, {}, &GlobalEntry::row))
        message.insert(message.end(),
                       {1.0 * place, static_cast<double>(entry.function), entry.value});
      place++;
    }
  }
  std::vector<int> source(dofs.GetNDofLocal(), -1);
  for (const GlobalEntry& entry : entries) source[entry.row] = dofs.GetCommunicator().Rank();
  for (const auto& [rank, message] : Exchange(dofs.GetCommunicator(), std::move(outgoing)))
    for (size_t i = 0; i < message.size(); i += 3) {
      const int row = dofs.GetExchangeDofs(rank)[static_cast<size_t>(message[i])];
      if (source[row] < 0) source[row] = rank;
      if (source[row] == rank)
        entries.push_back({row, static_cast<std::int64_t>(message[i + 1]), message[i + 2]});
    }
}

}  // namespace

GlobalBasis GlobalHats(const FESpace& space, const BitArray& free, const BitArray& used,
                       const Topology& topology) {
  const Communicator& ranks = topology.GetCommunicator();
  const auto [hats, coefficients] = FindHats(space, free, ranks);
  const bool has_vectors = ranks.Sum(HasVectors(hats) ? 1 : 0) > 0;
  GlobalBasis basis{.block = has_vectors ? topology.Dimension() : 1};
  const std::map<HatKey, std::int64_t> numbers = NumberBlocks(hats, ranks, basis);
  const std::int64_t first = basis.owned > 0 ? basis.numbers[0] : 0;
  const auto function_of = [&](const Hat& hat) {
    return (numbers.at(KeyOf(hat)) * basis.block) + std::max(hat.axis, 0);
  };

  std::vector<GlobalEntry> global;
  global.reserve(coefficients.size());
  for (const Entry& entry : coefficients)
    global.push_back({entry.row, function_of(hats[entry.column]), entry.value});
  ranks.Vote();
  AddBorrowedRows(*space.GetParallelDofs(), global);
  std::map<std::int64_t, int> foreign;
  std::vector<Entry> entries;
  for (const auto& [row, function, value] : global) {
    if (!used.Test(row)) continue;
    std::int64_t place = (function / basis.block) - first;
    if (place < 0 || place >= basis.owned) {
      const auto [at, is_new] = foreign.try_emplace(function / basis.block, basis.numbers.size());
      if (is_new) basis.numbers.push_back(at->first);
      place = at->second;
    }
    entries.push_back(
        {row, static_cast<int>((place * basis.block) + (function % basis.block)), value});
  }
  basis.prolongation = FromEntries(space.GetNDof(), basis.numbers.size() * basis.block, entries);

  Vec<3> centre;
  for (const int j : Range(3))
    centre(j) =
        ranks.Max(hats.empty() ? -kInfinity : topology.Mesh().GetPoint<3>(hats[0].vertex)(j));
  const Matrix<> motions = RigidMotions(hats, topology.Mesh(), has_vectors, centre);
  basis.motions.SetSize(basis.owned * basis.block, motions.Width());
  basis.motions = 0.0;
  for (const size_t i : Range(hats.size()))
    if (const std::int64_t row = function_of(hats[i]) - (first * basis.block);
        row >= 0 && row < basis.motions.Height())
      basis.motions.Row(row) = motions.Row(i);
  return basis;
}

GlobalBasis GlobalDofs(const SharedDofs& shared, const BitArray& used, const Communicator& ranks) {
  GlobalBasis basis{.owned = shared.Owned().NumSet()};
  const std::vector<std::int64_t> numbers = shared.Enumerate(ranks);
  std::vector<Entry> entries;
  for (const bool owned : {true, false})
    for (const int dof : Range(static_cast<int>(used.Size()))) {
      if (!used.Test(dof) || shared.Owned().Test(dof) != owned) continue;
      entries.push_back({.row = dof, .column = static_cast<int>(entries.size()), .value = 1});
      basis.numbers.push_back(numbers[dof]);
    }
  basis.prolongation = FromEntries(used.Size(), entries.size(), entries);
  return basis;
}

}  // namespace ngscut
