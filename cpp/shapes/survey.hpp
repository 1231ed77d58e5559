// Finds the elements that each leaf comes near, in time proportional to their number: interval
// arithmetic rules out boxes of elements, and samples decide in those that are left.
#pragma once

#include "shapes/layout.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

/// A leaf near an element.
struct Contact {
  enum class Kind : std::uint8_t {
    /// It is close to its interpolant, which has one sign.
    Passing,
    /// It is close to its interpolant, which cuts the element.
    Cutting,
    /// It bends strongly, may have a kink, or may lie on a facet.
    Hard,
  };

  int element;
  int leaf;
  /// In the leaf's runs; it has the side of the vertices, or `If`.
  int run;
  Kind kind;
  CellValues values;
};

struct Survey {
  std::vector<std::vector<Run>> runs;
  /// By element, and then by leaf.
  std::vector<Contact> contacts;
};

/// The runs follow the mesh's Morton order.
Survey SurveyLeaves(const Leaves& leaves, const MeshScale& scale, double band, ThreadLoop& threads);

}  // namespace ngscut
