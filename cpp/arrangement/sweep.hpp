// Nested Gauss rules on a convex cell that several graphs cut, after R. Saye, "High-order
// quadrature methods for implicitly defined surfaces and volumes in hyperrectangles".
//
// The integral runs over x, over the strips of the slice there, and over the heights between two
// graphs. x breaks into panels where three surfaces or walls meet, and where the curve in which two
// meet turns back. There the slices change like a square root, which a substitution removes.
#pragma once

#include "arrangement/panel.hpp"
#include "reference/cell_tiling.hpp"

namespace ngscut {

/// A quadrature point. On a face it has the unit normal, and the leaf that the face is named after.
struct Node {
  Vec<3> point;
  double weight;
  Vec<3> normal = 0.0;
  int leaf = -1;
  /// Which of that leaf's faces; only a polyhedron has several.
  int face = 0;
};

using Nodes = std::vector<Node>;

/// Which cells between the surfaces, or which faces on them, to visit.
struct Selection {
  /// For a cell, `surface` is -1; for a face, `sides` are those of the cell below it. A face
  /// answers with the sign of its normal along the gradient, and its leaf.
  struct Answer {
    int sign = 0;
    int leaf = -1;
    int face = 0;
  };

  bool faces;
  std::function<Answer(SideBits sides, int surface)> ask;
};

class Sweep {
 public:
  /// The polynomial degrees to integrate along x, y and z.
  using Degrees = std::array<int, 3>;

  /// All is in the coordinates of a frame. Contributions below `accuracy` are not resolved.
  Sweep(Polytope cell, Surfaces surfaces, double accuracy);

  const Graphs& GetGraphs() const { return graphs_; }

  bool HasAny(const Selection& selection) const;
  void AppendNodes(const Selection& selection, Degrees degrees, Nodes& nodes) const;
  /// The tiles are boxes, and refer to this object.
  void AppendTiles(const Selection& selection, const Affine& to_cell, Tiles& tiles) const;

 private:
  void AddPanels(double from, double to, std::span<const double> turns, double negligible);
  void AppendInStrip(const Strip& strip, double x, double weight, const Selection& selection,
                     const Degrees& degrees, Nodes& nodes) const;

  Graphs graphs_;
  std::vector<Panel> panels_;
};

}  // namespace ngscut
