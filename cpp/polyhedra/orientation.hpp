#pragma once

#include "polyhedra/repair.hpp"

namespace ngscut {

/// Turns triangles so that their normals point out of the solid.
class Orientation {
 public:
  /// Makes neighbours agree, as most of their area was stored. `triangles` must outlive it.
  explicit Orientation(Triangles& triangles);

  /// Once the surface is closed: turns its shells. One that lies in no other bounds a body. One
  /// within another turns with that, so it bounds a cavity if it was stored facing the other way.
  void TurnOutwards(Repairs& repairs);

 private:
  void Flip(int triangle);

  Triangles& triangles_;
  /// For each triangle that was stored.
  std::vector<bool> flipped_;
};

}  // namespace ngscut
