#pragma once

#include <deque>

#include "base/simd_evaluation.hpp"
#include "mesh/transformation.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// `function`, if its first unknowns are its values at the vertices; else null.
const GridFunction* AsNodalFunction(const CoefficientFunction& function);

/// Samples the user's level set function. A value that is not finite is an InputError.
class LevelSetSampler {
 public:
  /// Throws unless `function` is real and scalar, and can be evaluated on the mesh as it is now.
  LevelSetSampler(shared_ptr<CoefficientFunction> function, const Topology& topology);

  /// Stands for `samplers[choices[element]]` in `InCell` and `AtImages`. Both must outlive it.
  LevelSetSampler(const std::deque<LevelSetSampler>& samplers, std::span<const int> choices);

  /// Evaluates at the exact coordinates of each vertex, so that zeros stay zeros.
  Array<double> AtVertices(ThreadLoop& threads) const;
  /// The same for one vertex, always in the same element, so that all neighbours agree.
  double AtVertex(int vertex, LocalHeap& heap) const;
  /// The same for the vertices of one element.
  CellValues AtCorners(int element, LocalHeap& heap) const;

  /// The values at reference points of an undeformed element.
  template <int D>
  FlatVector<Simd> InCell(const BackgroundCell<D>& cell, FlatArray<SimdPoint> points,
                          LocalHeap& heap) const;

  /// The values at the images of reference points, which may have left the background element.
  template <int D>
  FlatVector<Simd> AtImages(const CellTransformation<D>& map, FlatArray<SimdPoint> points,
                            LocalHeap& heap) const;
  /// The same, but a function that is given by elements continues smoothly beyond its own.
  template <int D>
  FlatVector<Simd> Continued(const CellTransformation<D>& map, FlatArray<SimdPoint> points,
                             LocalHeap& heap) const;

 private:
  const LevelSetSampler& In(int element) const {
    return samplers_ != nullptr ? (*samplers_)[choices_[element]] : *this;
  }
  FlatVector<Simd> At(const SIMD_BaseMappedIntegrationRule& points, LocalHeap& heap) const;
  template <int D>
  void VerticesAtOnce(const auto& vertices, FlatArray<double> values, LocalHeap& heap) const;
  template <int D>
  double InFirstElement(int vertex, LocalHeap& heap) const;

  shared_ptr<CoefficientFunction> function_;
  const Topology& topology_;
  const GridFunction* nodal_ = nullptr;
  const std::deque<LevelSetSampler>* samplers_ = nullptr;
  std::span<const int> choices_;
  /// Whether the value depends on the position alone, and not on the element.
  bool pointwise_ = true;
  SimdSupport simd_;
};

}  // namespace ngscut
