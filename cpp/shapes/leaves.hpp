#pragma once

#include "levelset/interval_bounds.hpp"
#include "levelset/sampler.hpp"
#include "shapes/shape.hpp"

namespace ngscut {

/// The leaves of a shape on a mesh. Both must outlive it.
class Leaves {
 public:
  Leaves(const Shape& shape, const Topology& topology)
      : topology_(topology), labels_(shape.labels) {
    for (const auto& function : shape.functions) {
      samplers_.emplace_back(function, topology);
      bounds_.emplace_back(*function);
    }
  }

  size_t Size() const { return samplers_.size(); }
  const LevelSetSampler& operator[](size_t leaf) const { return samplers_[leaf]; }
  const IntervalBounds& Bounds(size_t leaf) const { return bounds_[leaf]; }
  /// Null for a level set.
  const Polyhedron* PolyhedronOf(size_t leaf) const {
    return labels_.empty() ? nullptr : labels_[leaf].polyhedron.get();
  }
  /// Samples the leaf `choices[element]` in each element.
  LevelSetSampler Choosing(std::span<const int> choices) const { return {samplers_, choices}; }
  const Topology& GetTopology() const { return topology_; }

 private:
  const Topology& topology_;
  std::span<const LeafLabel> labels_;
  std::deque<LevelSetSampler> samplers_;
  std::vector<IntervalBounds> bounds_;
};

/// The size of a mesh and the rounding error of its coordinates, over all ranks.
struct MeshScale {
  /// Collective.
  explicit MeshScale(const Topology& topology) {
    const ElementTree::Box& box = topology.Tree().Bounds();
    double farthest = 0;
    for (int j = 0; j < 3; j++) {
      const double high = topology.GetCommunicator().Max(box.high(j));
      const double low = -topology.GetCommunicator().Max(-box.low(j));
      extent = std::max(extent, high - low);
      farthest = std::max({farthest, high, -low});
    }
    noise = kEpsilon * farthest;
  }

  /// How much that error changes a function with these vertex values.
  template <int D>
  double NoiseOf(const BackgroundCell<D>& cell, const CellValues& values) const {
    const SimdVec<D> centre = Simd(CentreCoordinate(cell.Type()));
    const SimdVec<D> slope = Multilinear(values.Normalized())(centre).gradient.Row(0);
    return noise * Length(TransposeTimes(cell.Inverse(), slope))[0] * values.Magnitude();
  }

  double extent = 0;
  double noise;
};

inline double Snapped(double value, double noise) {
  return std::abs(value) <= kSnapNoise * noise ? 0 : value;
}

}  // namespace ngscut
