#include "parallel/communicator.hpp"

#include <numeric>

namespace ngscut {
namespace {

constexpr int kTag = 7301;

class RemoteError : public InputError {
 public:
  using InputError::InputError;
};

std::string Lowest(const NgMPI_Comm& communicator, std::string text) {
  const int none = communicator.Size();
  const int rank = communicator.AllReduce(text.empty() ? none : communicator.Rank(), NG_MPI_MIN);
  if (rank == none) return text;
  // NGSolve's broadcast of a string resizes it only if the root is rank 0.
  size_t length = text.size();
  communicator.Bcast(length, rank);
  text.resize(length);
  communicator.Bcast(text, rank);
  return text;
}

/// The vote of a rank that is well.
void CheckOthers(const NgMPI_Comm& communicator) {
  if (const std::string error = Lowest(communicator, ""); !error.empty()) throw RemoteError(error);
}

}  // namespace

Mail Exchange(const NgMPI_Comm& communicator, Mail outgoing) {
  NgMPI_Requests requests;
  for (auto& [rank, message] : outgoing)
    if (rank != communicator.Rank())
      requests += communicator.ISend(FlatArray<double>(message.size(), message.data()), rank, kTag);
  Mail incoming;
  Array<double> buffer;
  for (const auto& [rank, message] : outgoing) {
    if (rank == communicator.Rank()) {
      incoming[rank] = message;
    } else {
      communicator.Recv(buffer, rank, kTag);
      incoming[rank].assign(buffer.Data(), buffer.Data() + buffer.Size());
    }
  }
  requests.WaitAll();
  requests.Reset();
  return incoming;
}

Communicator::Communicator(const MeshAccess& mesh)
    : communicator_(mesh.GetCommunicator()), mesh_(mesh) {
  if (!IsDistributed()) return;
  for (const NODE_TYPE type : {NT_VERTEX, NT_EDGE, NT_FACE})
    for (int node = 0; type < mesh.GetDimension() && node < mesh.GetNNodes(type); node++)
      if (mesh.GetDistantProcs(NodeId(type, node)).Size() > 0) shared_[type].push_back(node);
  has_shared_facets_ = Sum(shared_[mesh.GetDimension() - 1].size()) > 0;
}

double Communicator::Max(double value) const {
  if (!IsDistributed()) return value;
  CheckOthers(communicator_);
  return communicator_.AllReduce(value, NG_MPI_MAX);
}

size_t Communicator::Sum(size_t value) const {
  if (!IsDistributed()) return value;
  CheckOthers(communicator_);
  return communicator_.AllReduce(value, NG_MPI_SUM);
}

size_t Communicator::SumBelow(size_t value) const {
  if (!IsDistributed()) return 0;
  CheckOthers(communicator_);
  Array<size_t> values(communicator_.Size());
  communicator_.AllGather(value, FlatArray<size_t>(values));
  return std::accumulate(values.Data(), values.Data() + Own(), size_t{0});
}

void Communicator::Vote() const {
  if (IsDistributed()) CheckOthers(communicator_);
}

std::string Communicator::First(std::string text) const {
  if (!IsDistributed()) return text;
  CheckOthers(communicator_);
  return Lowest(communicator_, std::move(text));
}

Array<int> Communicator::Join(FlatArray<int> numbers) const {
  const size_t first = SumBelow(numbers.Size());
  Array<int> all(Sum(numbers.Size()));
  all = 0;
  all.Range(first, first + numbers.Size()) = numbers;
  communicator_.AllReduce(FlatArray<int>(all), NG_MPI_SUM);
  return all;
}

void Communicator::Share(NODE_TYPE type, const Pack& pack, const Combine& combine) const {
  if (!IsDistributed()) return;
  const auto holders = [&](int node) {
    ArrayMem<int, 8> ranks{communicator_.Rank()};
    ranks.Append(mesh_.GetDistantProcs(NodeId(type, node)));
    BubbleSort(ranks);
    return ranks;
  };
  // A buffer lists the length and the contents of each message. Our own is never sent.
  Mail outgoing;
  for (const int node : shared_[type]) {
    Message message;
    pack(node, message);
    for (const int rank : holders(node)) {
      outgoing[rank].push_back(static_cast<double>(message.size()));
      outgoing[rank].insert(outgoing[rank].end(), message.begin(), message.end());
    }
  }

  CheckOthers(communicator_);
  const Mail incoming = Exchange(communicator_, std::move(outgoing));
  std::map<int, const double*> next;
  for (const auto& [rank, buffer] : incoming) next[rank] = buffer.data();

  for (const int node : shared_[type]) {
    Messages messages;
    for (const int rank : holders(node)) {
      const auto length = static_cast<size_t>(*next[rank]++);
      if (length > 0) messages.emplace_back(next[rank], length);
      next[rank] += length;
    }
    if (!messages.empty()) combine(node, messages);
  }
}

void Communicator::ShareMarks(NODE_TYPE type, BitArray& marks) const {
  Share(
      type, [&](int node, Message& message) { message.resize(marks[node] ? 1 : 0); },
      [&](int node, const Messages&) { marks.SetBit(node); });
}

void Communicator::Swap(const Pack& pack, const Unpack& unpack) const {
  Share(StdNodeType(NT_FACET, mesh_.GetDimension()), pack, [&](int facet, const Messages& sides) {
    if (sides.size() == 2) unpack(facet, sides[Own() < Across(facet) ? 1 : 0]);
  });
}

void Communicator::SwapWhere(const std::function<bool(int)>& includes, const Pack& pack,
                             const Unpack& unpack) const {
  Swap(
      [&](int facet, Message& message) {
        if (!includes(facet)) return;
        pack(facet, message);
        message.push_back(0);
      },
      [&](int facet, std::span<const double> padded) {
        unpack(facet, padded.first(padded.size() - 1));
      });
}

void RunCollectively(const MeshAccess& mesh, const std::function<void()>& work) {
  const NgMPI_Comm communicator = mesh.GetCommunicator();
  static thread_local bool inside = false;
  if (communicator.Size() == 1 || inside) return work();
  inside = true;
  const std::unique_ptr<bool, void (*)(bool*)> leave(&inside, [](bool* flag) { *flag = false; });
  try {
    work();
  } catch (const RemoteError&) {
    throw;
  } catch (const std::exception& error) {
    Lowest(communicator, "on rank " + ToString(communicator.Rank()) + ": " + error.what());
    throw;
  }
  CheckOthers(communicator);
}

void AddUp(const Messages& messages, FlatVector<> sum) {
  sum = 0.0;
  for (const auto& message : messages)
    for (const size_t i : Range(sum.Size())) sum(i) += message[i];
}

void RequireOneRank(const MeshAccess& mesh, const std::string& what, const std::string& remedy) {
  if (mesh.GetCommunicator().Size() > 1)
    throw InputError("on a mesh that is distributed over MPI ranks, ngscut does not support " +
                     what + "; " + remedy);
}

}  // namespace ngscut
