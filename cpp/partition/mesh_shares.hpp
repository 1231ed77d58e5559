// Meshes that the MPI ranks have made on their own, as the shares of one. Netgen's interface can
// only scatter a whole mesh from rank 0.
#pragma once

#include <map>
#include <span>
#include <vector>

namespace netgen {
class Mesh;
}  // namespace netgen

namespace ngscut {

/// `numbers` has the global number of each vertex, from 0 and ascending. `common` lists by rank the
/// vertices that that has too. Netgen then finds the common edges and faces. Collective.
void JoinShares(netgen::Mesh& mesh, std::span<const int> numbers,
                const std::map<int, std::vector<int>>& common);

}  // namespace ngscut
