#include "solvers/border_layer.hpp"

#include <set>

#include "cut/rings.hpp"

namespace ngscut {
namespace {

/// Tells other ranks of unknowns, by their global numbers and their holders, and hears of theirs.
class Directory {
 public:
  using Number = std::int64_t;

  Directory(const SharedDofs& shared, const Communicator& ranks)
      : numbers_(shared.Enumerate(ranks)), own_(ranks.Own()) {
    for (const auto& [rank, dofs] : shared.Common())
      for (const int dof : dofs) {
        others_[dof].push_back(rank);
        dofs_[numbers_[dof]] = dof;
      }
  }

  void Describe(int dof, Message& message) {
    dofs_[numbers_[dof]] = dof;
    const auto others = others_.find(dof);
    const size_t count = others != others_.end() ? others->second.size() : 0;
    message.insert(message.end(), {static_cast<double>(numbers_[dof]), 1.0 + count, 1.0 * own_});
    for (const size_t i : Range(count)) message.push_back(others->second[i]);
  }

  /// The places of the unknowns in a message, each once. New ones join the layer.
  std::vector<int> Admit(std::span<const double> message) {
    std::vector<int> places;
    for (size_t i = 0; i < message.size(); i += 2 + static_cast<size_t>(message[i + 1])) {
      const auto [at, is_new] =
          places_.try_emplace(static_cast<Number>(message[i]), places_.size());
      places.push_back(at->second);
      if (!is_new) continue;
      for (const double holder : message.subspan(i + 2, static_cast<size_t>(message[i + 1]))) {
        asked[static_cast<int>(holder)].push_back(at->second);
        requests[static_cast<int>(holder)].push_back(message[i]);
      }
    }
    SortWithoutRepeats(places);
    return places;
  }

  size_t Size() const { return places_.size(); }
  int DofOf(double number) const { return dofs_.at(static_cast<Number>(number)); }

  /// By holder: the places of the layer's unknowns, and their numbers.
  std::map<int, std::vector<int>> asked;
  Mail requests;

 private:
  std::vector<Number> numbers_;
  int own_;
  std::unordered_map<int, std::vector<int>> others_;
  std::unordered_map<Number, int> dofs_;
  std::unordered_map<Number, int> places_;
};

/// By this rank's number of the patch: the places of those that have a shared vertex or unknown.
std::map<size_t, std::vector<int>> WholePatches(const SharedDofs& shared, const DofPatches& patches,
                                                const Communicator& ranks, Directory& directory) {
  std::unordered_map<int, size_t> patch_at;
  for (const size_t i : Range(patches.vertices.size())) patch_at[patches.vertices[i]] = i;
  std::map<size_t, std::vector<int>> whole;
  std::vector<bool> is_done(patches.vertices.size());
  ranks.Share(
      NT_VERTEX,
      [&](int vertex, Message& message) {
        const auto found = patch_at.find(vertex);
        if (found == patch_at.end()) return;
        message = {1.0 * ranks.Own()};
        for (const int dof : patches.dofs[found->second]) directory.Describe(dof, message);
      },
      [&](int vertex, const Messages& shares) {
        const auto found = patch_at.find(vertex);
        if (found == patch_at.end()) return;
        is_done[found->second] = true;
        if (shares[0][0] != ranks.Own()) return;
        Message all;
        for (const auto& share : shares) all.insert(all.end(), share.begin() + 1, share.end());
        whole[found->second] = directory.Admit(all);
      });
  for (const size_t i : Range(is_done.size())) {
    const std::span dofs = AsSpan(patches.dofs[i]);
    if (is_done[i] || std::ranges::none_of(dofs, [&](int dof) { return shared.IsShared(dof); }))
      continue;
    Message message;
    for (const int dof : dofs) directory.Describe(dof, message);
    whole[i] = directory.Admit(message);
  }
  return whole;
}

/// Adds the unknowns of the strip that couple to some, ring by ring. Where only a ghost penalty
/// acts, as in a band, a narrow overlap would leave smooth errors that no coarse level sees.
void AddRings(const RealMatrix& matrix, const BitArray& strip, std::set<int>& dofs) {
  constexpr size_t kEnough = 2'500;
  std::vector<int> ring(dofs.begin(), dofs.end());
  do {
    for (const int row : std::exchange(ring, {}))
      for (const int column : matrix.GetRowIndices(row))
        if (strip.Test(column) && dofs.insert(column).second) ring.push_back(column);
  } while (!ring.empty() && dofs.size() < kEnough);
}

/// The places of the strip's shared unknowns that this rank owns, and of those around them.
std::vector<int> StripAtBorders(const RealMatrix& matrix, const SharedDofs& shared,
                                const BitArray& strip, const Communicator& ranks,
                                Directory& directory) {
  std::map<int, int> owners;
  for (const auto& [rank, dofs] : shared.Common())
    for (const int dof : dofs)
      if (strip.Test(dof)) owners.try_emplace(dof, std::min(rank, ranks.Own()));
  std::map<int, std::set<int>> rings{{ranks.Own(), {}}};
  for (const auto& [rank, dofs] : shared.Common()) rings[rank] = {};
  for (const auto& [dof, owner] : owners) rings[owner].insert(dof);
  Mail outgoing;
  for (auto& [rank, dofs] : rings) {
    AddRings(matrix, strip, dofs);
    Message& message = outgoing[rank];
    for (const int dof : dofs) directory.Describe(dof, message);
  }
  ranks.Vote();
  Message all;
  for (const auto& [rank, message] : Exchange(shared.Ranks(), std::move(outgoing)))
    all.insert(all.end(), message.begin(), message.end());
  return directory.Admit(all);
}

}  // namespace

BorderLayer::BorderLayer(const RealMatrix& matrix, const SharedDofs& shared,
                         const DofPatches& local_patches, const BitArray& local_strip,
                         const Communicator& ranks) {
  Directory directory(shared, ranks);
  const auto whole = WholePatches(shared, local_patches, ranks, directory);
  std::vector<int> in_strip = StripAtBorders(matrix, shared, local_strip, ranks, directory);
  size = directory.Size();
  strip = MarksOf(size, {in_strip.size(), in_strip.data()});
  TableCreator<int> creator(whole.size() + in_strip.size());
  for (; !creator.Done(); creator++) {
    size_t row = 0;
    for (const auto& [number, places] : whole) {
      for (const int place : places) creator.Add(row, place);
      row++;
    }
    for (const int place : in_strip) creator.Add(row++, place);
  }
  patches = creator.MoveTable();

  // A holder need not be a neighbour, and learns only now who asks it.
  Array<int> pairs;
  for (const auto& [rank, numbers] : directory.requests)
    pairs.Append(Array<int>{ranks.Own(), rank});
  pairs = ranks.Join(pairs);
  for (size_t i = 0; i < pairs.Size(); i += 2)
    if (pairs[i + 1] == ranks.Own()) directory.requests.try_emplace(pairs[i]);
  for (const auto& [rank, numbers] : Exchange(shared.Ranks(), directory.requests)) {
    asked[rank] = std::move(directory.asked[rank]);
    std::vector<int>& dofs = served[rank];
    for (const double number : numbers) dofs.push_back(directory.DofOf(number));
  }
}

}  // namespace ngscut
