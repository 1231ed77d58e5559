// From triangles as exporters write them to a closed surface whose normals point outwards.
#pragma once

#include "parallel/thread_loop.hpp"
#include "polyhedra/triangles.hpp"

namespace ngscut {

/// How often something was found, and one of its places.
struct Finding {
  size_t count = 0;
  Vec<3> place = 0.0;

  void Note(const Vec<3>& at) {
    if (count++ == 0) place = at;
  }
};

struct Repairs {
  /// Vertices that were moved onto others.
  Finding welded;
  /// Triangles without area, and those that were listed again.
  Finding flat;
  Finding repeated;
  Finding flipped;
  /// Vertices on the edge of another triangle.
  Finding hanging;
  /// The edges around holes.
  Finding open;
  /// Surfaces within a body that face outwards, and so bound no cavity.
  Finding nested;
  /// Triangles that are inside out, and those of sheets without thickness.
  Finding inside_out;
  Finding sheet;
  /// Whether the holes are too large to close. Then the triangles are of no use.
  bool is_soup = false;
};

Repairs Repair(Triangles& triangles, ThreadLoop& threads);

}  // namespace ngscut
