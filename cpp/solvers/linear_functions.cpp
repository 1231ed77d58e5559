#include "solvers/linear_functions.hpp"

#include "solvers/hat_functions.hpp"

namespace ngscut {

CoarseSpace LinearFunctions(const FESpace& space, const BitArray& free, const RealMatrix& matrix,
                            const Topology& topology) {
  const MortonOrder& order = topology.InSpace();
  Hats found = FindHats(space, free, topology.GetCommunicator());
  std::vector<int> in_space(found.hats.size());
  std::iota(in_space.begin(), in_space.end(), 0);
  std::ranges::stable_sort(in_space, {}, [&](int i) {
    return std::pair(order.keys[found.hats[i].vertex], found.hats[i].vertex);
  });
  std::vector<Hat> hats;
  std::vector<int> numbers(in_space.size());
  CoarseSpace coarse;
  int nodes = 0;
  for (const int i : in_space) {
    const Hat& hat = found.hats[i];
    const int own = numbers[i] = static_cast<int>(hats.size());
    int node = nodes;
    int body = own;
    for (int other = own - 1; other >= 0 && hats[other].vertex == hat.vertex; other--) {
      if (!std::ranges::binary_search(AsSpan(matrix.GetRowIndices(hat.dof)), hats[other].dof))
        continue;
      node = coarse.nodes[other];
      if (hats[other].field == hat.field) body = coarse.bodies[other];
    }
    nodes = std::max(nodes, node + 1);
    hats.push_back(hat);
    coarse.nodes.push_back(node);
    coarse.bodies.push_back(body);
    coarse.fields.push_back(hat.field);
  }
  for (Entry& entry : found.entries) entry.column = numbers[entry.column];
  coarse.prolongation = FromEntries(matrix.Height(), hats.size(), found.entries);
  const Vec<3> centre = topology.Mesh().GetPoint<3>(hats.empty() ? 0 : hats[0].vertex);
  coarse.motions = RigidMotions(hats, topology.Mesh(), HasVectors(hats), centre);
  return coarse;
}

}  // namespace ngscut
