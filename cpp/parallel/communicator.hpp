// The MPI ranks that a mesh is distributed over. With one rank, nothing here communicates.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// What one rank has to say about a node, and what all its ranks said, in the order of the ranks.
using Message = std::vector<double>;
using Messages = std::vector<std::span<const double>>;

/// The bytes of plain data, as a message.
template <class T>
Message AsMessage(const std::vector<T>& items) {
  Message message(items.size() * sizeof(T) / sizeof(double));
  std::memcpy(message.data(), static_cast<const void*>(items.data()), items.size() * sizeof(T));
  return message;
}

template <class T>
std::vector<T> FromMessage(std::span<const double> message) {
  std::vector<T> items(message.size_bytes() / sizeof(T));
  std::memcpy(static_cast<void*>(items.data()), message.data(), message.size_bytes());
  return items;
}

/// Appends the bytes of a matrix to a message.
template <class T>
void Append(FlatMatrix<T> values, Message& message) {
  const auto* first = reinterpret_cast<const double*>(values.Data());
  message.insert(message.end(), first,
                 first + (values.AsVector().Size() * sizeof(T) / sizeof(double)));
}

/// The reverse, which moves `next` on.
template <class T>
void Take(const double*& next, FlatMatrix<T> values) {
  const size_t count = values.AsVector().Size() * sizeof(T) / sizeof(double);
  std::copy_n(std::exchange(next, next + count), count, reinterpret_cast<double*>(values.Data()));
}

/// By rank.
using Mail = std::map<int, Message>;

/// Sends a message to each of some ranks, and returns theirs. They must have one for this rank too.
/// There is no vote.
Mail Exchange(const NgMPI_Comm& communicator, Mail outgoing);

/// The constructor and the members from `Max` on are collective. Work that may throw between them
/// belongs inside `RunCollectively`.
class Communicator {
 public:
  using Pack = std::function<void(int, Message&)>;
  using Unpack = std::function<void(int, std::span<const double>)>;
  using Combine = std::function<void(int, const Messages&)>;

  explicit Communicator(const MeshAccess& mesh);

  bool IsDistributed() const { return communicator_.Size() > 1; }

  int Own() const { return communicator_.Rank(); }
  /// The rank on the other side of a facet between two ranks.
  int Across(int facet) const { return mesh_.GetDistantProcs(NodeId(NT_FACET, facet))[0]; }
  /// Whether a facet anywhere lies between two ranks.
  bool HasSharedFacets() const { return has_shared_facets_; }

  double Max(double value) const;
  size_t Sum(size_t value) const;
  /// The sum over the ranks below this one.
  size_t SumBelow(size_t value) const;
  /// Throws if another rank has failed. It precedes exchanges that are not members of this class.
  void Vote() const;
  /// The text of the lowest rank that has one.
  std::string First(std::string text) const;
  /// The numbers of all ranks, one after the other.
  Array<int> Join(FlatArray<int> numbers) const;

  /// Calls `pack(node, message)` for all nodes of a type that other ranks have too, and then
  /// `combine(node, messages)` for those with a message from any rank; empty ones are left out.
  /// All ranks of a node see the same messages, and so compute the same bits from them.
  void Share(NODE_TYPE type, const Pack& pack, const Combine& combine) const;
  /// Marks each node on all its ranks if one of them has it marked.
  void ShareMarks(NODE_TYPE type, BitArray& marks) const;
  /// Calls `pack(facet, message)` for the facets between two ranks, and then `unpack(facet,
  /// message)` with the other side's, if neither is empty.
  void Swap(const Pack& pack, const Unpack& unpack) const;
  /// The same for the facets that both sides include. There, empty messages count too.
  void SwapWhere(const std::function<bool(int)>& includes, const Pack& pack,
                 const Unpack& unpack) const;

 private:
  NgMPI_Comm communicator_;
  /// By node type. Neighbouring ranks number their common nodes in the same order.
  std::array<std::vector<int>, 3> shared_;
  bool has_shared_facets_ = false;
  const MeshAccess& mesh_;
};

/// Runs `work` on all ranks of a mesh. If it throws on one, it ends with an error on all: each
/// collective step begins with a vote, which a rank that has failed answers with its message.
/// Calls may be nested.
void RunCollectively(const MeshAccess& mesh, const std::function<void()>& work);

/// Overwrites `sum` with the sum of messages of its length.
void AddUp(const Messages& messages, FlatVector<> sum);

/// Throws on a distributed mesh, with `what` in the message.
void RequireOneRank(const MeshAccess& mesh, const std::string& what, const std::string& remedy);

}  // namespace ngscut
