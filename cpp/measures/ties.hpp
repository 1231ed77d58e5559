// The patches that a ghost penalty needs, and how much of it each needs.
//
// Nitsche's method is definite if the energy in the domain and the penalty outweigh the squared
// normal derivative on the boundary, divided by Nitsche's own penalty. This is asked of each tree
// of the forest, for polynomials that may jump between its elements. From the leaves down, an
// element that fails gets a multiple of the least penalty towards its parent that mends it, and
// hands its Schur complement on. Where a root fails, the whole tree gets the full penalty on all
// its facets.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

struct Measure;

class Ties {
 public:
  /// By facet, as shares of the full penalty. Other facets have none.
  using Strengths = std::unordered_map<int, double>;

  explicit Ties(int order) : order_(order) {}

  /// For the patches of a measure, on its geometry as that is now. Safe among threads. The first
  /// call after each change of the geometry is collective.
  shared_ptr<const Strengths> On(const Measure& patches);

 private:
  int order_;
  std::mutex mutex_;
  size_t version_ = 0;
  shared_ptr<const Strengths> strengths_;
};

}  // namespace ngscut
