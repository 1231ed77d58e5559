#include "parallel/shared_dofs.hpp"

namespace ngscut {

SharedDofs::SharedDofs(const ParallelDofs& dofs, const BitArray* used)
    : communicator_(dofs.GetCommunicator()),
      shared_(dofs.GetNDofLocal()),
      owned_(dofs.GetNDofLocal()) {
  shared_.Clear();
  owned_.Set();
  if (used != nullptr) owned_.And(*used);
  Mail flags;
  for (const int rank : dofs.GetDistantProcs())
    for (const int dof : dofs.GetExchangeDofs(rank))
      flags[rank].push_back(owned_.Test(dof) ? 1 : 0);
  for (const auto& [rank, others] : Exchange(communicator_, flags))
    for (const size_t i : Range(others.size())) {
      if (others[i] == 0 || flags[rank][i] == 0) continue;
      const int dof = dofs.GetExchangeDofs(rank)[i];
      common_[rank].push_back(dof);
      shared_.SetBit(dof);
      if (rank < communicator_.Rank()) owned_.Clear(dof);
    }
}

void SharedDofs::ZeroUnlessOwned(FlatMatrix<> values) const {
  for (const size_t dof : Range(values.Height()))
    if (!owned_.Test(dof)) values.Row(dof) = 0.0;
}

std::vector<std::int64_t> SharedDofs::Enumerate(const Communicator& ranks) const {
  Vector<> numbers(owned_.Size());
  for (size_t next = ranks.SumBelow(owned_.NumSet()); const size_t dof : Range(numbers))
    numbers(dof) = owned_.Test(dof) ? static_cast<double>(next++) : 0;
  AddUp(numbers);
  return {numbers.Data(), numbers.Data() + numbers.Size()};
}

void SharedDofs::AddUp(FlatMatrix<> values) const {
  Mail outgoing;
  for (const auto& [rank, dofs] : common_) {
    Message& message = outgoing[rank];
    for (const int dof : dofs)
      for (const double value : values.Row(dof)) message.push_back(value);
  }
  const Mail incoming = Exchange(communicator_, outgoing);
  // The terms are added in the order of the ranks.
  const auto higher = incoming.upper_bound(communicator_.Rank());
  const auto add = [&](const Mail::value_type& letter) {
    for (auto next = letter.second.begin(); const int dof : common_.at(letter.first))
      for (double& value : values.Row(dof)) value += *next++;
  };
  for (const auto& [rank, dofs] : common_)
    for (const int dof : dofs) values.Row(dof) = 0.0;
  std::for_each(incoming.begin(), higher, add);
  BitArray waiting = shared_;
  for (const auto& [rank, dofs] : common_)
    for (const double* next = outgoing[rank].data(); const int dof : dofs) {
      for (size_t j = 0; waiting.Test(dof) && j < values.Width(); j++) values(dof, j) += next[j];
      waiting.Clear(dof);
      next += values.Width();
    }
  std::for_each(higher, incoming.end(), add);
}

void SharedDofs::Unite(BitArray& marks) const {
  Vector<> counts(marks.Size());
  for (const size_t dof : Range(counts)) counts(dof) = marks.Test(dof) ? 1 : 0;
  AddUp(counts);
  for (const size_t dof : Range(counts))
    if (counts(dof) > 0) marks.SetBit(dof);
}

}  // namespace ngscut
