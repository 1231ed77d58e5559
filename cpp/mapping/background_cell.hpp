#pragma once

#include "mapping/topology.hpp"

namespace ngscut {

/// The map from the reference cell onto an element of the undeformed mesh.
///
/// It ignores any deformation that is set on the mesh, and extends beyond the reference cell.
template <int D>
class BackgroundCell {
 public:
  BackgroundCell(const Topology& topology, int element);

  Jet<D, D> operator()(const SimdVec<D>& point) const {
    Jet<D, D> jet;
    if (shape_ == Shape::Affine) {
      for (int i = 0; i < D * D; i++) jet.gradient(i) = jacobian_(i);
      jet.value = Broadcast(origin_) + Times(jacobian_, point);
    } else {
      Bend(point, jet);
    }
    return jet;
  }

  /// A physical vector at a reference point, in reference coordinates.
  SimdVec<D> PullBack(const SimdVec<D>& point, const SimdVec<D>& vector) const {
    return IsAffine() ? Times(inverse_, vector) : Times(InverseAt(point), vector);
  }
  /// The physical gradient that belongs to a reference gradient.
  SimdVec<D> Gradient(const SimdVec<D>& point, const SimdVec<D>& reference) const {
    return IsAffine() ? TransposeTimes(inverse_, reference)
                      : TransposeTimes(InverseAt(point), reference);
  }

  const Topology& GetTopology() const { return topology_; }
  int Nr() const { return element_; }
  ELEMENT_TYPE Type() const { return topology_.Type(element_); }
  bool IsAffine() const { return shape_ == Shape::Affine; }
  bool IsCurved() const { return shape_ == Shape::Curved; }
  /// The Jacobian of an affine cell; for others, that at the centre of the straight-sided cell.
  const Mat<D, D>& Jacobian() const { return jacobian_; }
  const Mat<D, D>& Inverse() const { return inverse_; }
  /// The mesh size h, as `specialcf.mesh_size` has it.
  double Size() const {
    return D == 2 ? std::sqrt(std::abs(Det(jacobian_))) : std::cbrt(std::abs(Det(jacobian_)));
  }
  /// The rounding error of the cell's coordinates, in reference coordinates.
  double Noise() const {
    return kEpsilon * (MaxNorm(origin_) + L2Norm(jacobian_)) * L2Norm(inverse_);
  }
  Vec<D> Centre() const { return Lane((*this)(Simd(CentreCoordinate(Type()))).value, 0); }

 private:
  enum class Shape : std::uint8_t { Affine, Multilinear, Curved };

  void ReadBox();
  void Bend(const SimdVec<D>& point, Jet<D, D>& jet) const;
  Mat<D, D, Simd> InverseAt(const SimdVec<D>& point) const { return Inv((*this)(point).gradient); }

  const Topology& topology_;
  int element_;
  Shape shape_ = Shape::Affine;
  Vec<D> origin_;
  Mat<D, D> jacobian_;
  Mat<D, D> inverse_;
  /// Only for boxes: the coordinates relative to the origin.
  std::optional<std::array<Multilinear, D>> coordinates_;
};

/// Newton's method stops after a step of this reference length, since the next would be its square.
constexpr double kNewtonStep = 1e-8;
constexpr int kNewtonIterations = 20;

/// Moves `point` to where `map` takes the value `target`; returns whether that succeeded.
template <int D, class Map>
bool Invert(const Map& map, const SimdVec<D>& target, SimdVec<D>& point, double noise) {
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    const Jet<D, D> jet = map(point);
    const SimdVec<D> step =
        Times(Mat<D, D, Simd>(Inv(jet.gradient)), SimdVec<D>(target - jet.value));
    point += step;
    if (LargestLane(Dot(step, step)) < sqr(kNewtonStep + (16 * noise))) return true;
  }
  return false;
}

/// An element and reference coordinates in it.
template <int D>
struct Location {
  int element;
  Vec<D> point;
};

/// Walks from `element` to the background element that holds `position`. A position outside the
/// mesh is given in the extended coordinates of the last element on the way.
template <int D>
Location<D> Locate(const Topology& topology, int element, const Vec<D>& position);

}  // namespace ngscut
