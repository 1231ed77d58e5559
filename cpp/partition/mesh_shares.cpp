#include "partition/mesh_shares.hpp"

#include <meshing.hpp>

namespace ngscut {
namespace {

using netgen::ParallelMeshTopology;

/// Netgen does not export the member that sizes this array. An explicit instantiation may name it
/// although it is private.
ngcore::Array<int>& GlobalNumbers(ParallelMeshTopology& topology);

template <auto Member>
struct Reach {
  friend ngcore::Array<int>& GlobalNumbers(ParallelMeshTopology& topology) {
    return topology.*Member;
  }
};
template struct Reach<&ParallelMeshTopology::glob_vert>;

}  // namespace

void JoinShares(netgen::Mesh& mesh, std::span<const int> numbers,
                const std::map<int, std::vector<int>>& common) {
  // This makes room for the vertices' ranks, as long as there are no global numbers.
  mesh.UpdateTopology();
  ParallelMeshTopology& topology = mesh.GetParallelTopology();
  const auto first = netgen::IndexBASE<netgen::PointIndex>();
  for (const int number : numbers) GlobalNumbers(topology).Append(number + 1);
  for (const auto& [rank, vertices] : common)
    for (const int vertex : vertices) topology.AddDistantProc(first + vertex, rank);
  mesh.UpdateTopology();
}

}  // namespace ngscut
