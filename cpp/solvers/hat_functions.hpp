// The continuous functions of degree one in a space.
#pragma once

#include "mesh/topology.hpp"
#include "solvers/sparse.hpp"

namespace ngscut {

/// One component of a hat function.
struct Hat {
  int vertex;
  /// The same on all ranks.
  int field;
  /// The axis, if the field is a vector; else -1.
  int axis;
  /// An unknown of the space that it has a share of.
  int dof;
  /// In an L2 space of order zero it is the constant on this element; else -1.
  int element = -1;
};

struct Hats {
  std::vector<Hat> hats;
  /// Their coefficients in the space; the columns are the numbers of `hats`.
  std::vector<Entry> entries;
};

/// As far as the `free` unknowns make them. Collective.
Hats FindHats(const FESpace& space, const BitArray& free, const Communicator& ranks);

/// A row for each hat: its share in the constants, translations and rotations around `centre`.
Matrix<> RigidMotions(const std::vector<Hat>& hats, const MeshAccess& mesh, bool has_vectors,
                      const Vec<3>& centre);

inline bool HasVectors(const std::vector<Hat>& hats) {
  return std::ranges::any_of(hats, [](const Hat& hat) { return hat.axis >= 0; });
}

}  // namespace ngscut
