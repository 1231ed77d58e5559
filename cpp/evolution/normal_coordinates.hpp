// The nodes of an H1 space, each with its closest point on the interface.
#pragma once

#include "evolution/closest_points.hpp"
#include "evolution/nodal_interpolation.hpp"

namespace ngscut {

class NormalCoordinates {
 public:
  /// The full order is used on the strip and two layers around it, and on each element with a
  /// vertex nearer than `width`. `what` names the caller for errors.
  NormalCoordinates(const CutMesh& geometry, const FESpace& space, double width,
                    const std::string& what, ThreadLoop& threads);

  const NodalInterpolation& Interpolation() const { return interpolation_; }
  const ClosestPoint& OfVertex(int vertex) const { return of_vertices_[vertex]; }
  /// Of some nodes, as the interpolation visits them.
  FlatArray<ClosestPoint> Of(std::span<const InterpolationNode> nodes, LocalHeap& heap) const;

 private:
  bool HasOneSheet(int element) const;

  const Cut& cut_;
  ClosestPoints closest_;
  std::vector<ClosestPoint> of_vertices_;
  NodalInterpolation interpolation_;
};

/// So many layers around the strip get the full order. The mapping of the next update reads the
/// cut elements, and they lie in the first layer unless the interface has moved by more than h.
constexpr int kAccurateLayers = 2;

}  // namespace ngscut
