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

/// The least and the greatest value of a real scalar function at those points; infinity and its
/// negative if there are none.
std::pair<double, double> ExtremaOn(const Measure& measure, const CoefficientFunction& function);

}  // namespace ngscut
