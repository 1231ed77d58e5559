#pragma once

#include "reference/cut_rule.hpp"
#include "time/time_basis.hpp"

namespace ngscut {

/// Calls `visit(reference, weight)` for the Gauss points of each of the intervals into which
/// `breaks`, in ascending order, divide the reference time.
template <class Visit>
void ForTimePoints(TimePoints breaks, int order, const Visit& visit) {
  breaks.Append(1);
  for (double from = 0; const double to : breaks) {
    for (const SimdPoint& point : WholeRule(ET_SEGM, order).points)
      for (int lane = 0; lane < kLanes; lane++)
        if (const double weight = (to - from) * point.Weight()[lane]; weight > 0)
          visit(from + ((to - from) * point(0)[lane]), weight);
    from = to;
  }
}

}  // namespace ngscut
