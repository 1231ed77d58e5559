#pragma once

#include "measures/measure.hpp"

namespace ngscut {

/// The quadrature rule of a measure in physical space, element by element.
struct MeasurePoints {
  /// The coordinates of each point, one after the other.
  std::vector<double> points;
  std::vector<double> weights;
  std::vector<int> elements;
  /// Like `points`; empty for a volume.
  std::vector<double> normals;
};

/// The points that `Integrate` uses.
MeasurePoints PointsOf(const Measure& measure);

}  // namespace ngscut
