#pragma once

#include "mesh/topology.hpp"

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
    if (kind_ == Kind::Affine) {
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
  bool IsAffine() const { return kind_ == Kind::Affine; }
  bool IsCurved() const { return kind_ == Kind::Curved; }
  /// The Jacobian of an affine cell; for others, that at the centre of the straight-sided cell.
  const Mat<D, D>& Jacobian() const { return jacobian_; }
  const Mat<D, D>& Inverse() const { return inverse_; }
  /// The mesh size h, as `specialcf.mesh_size` has it.
  double Size() const {
    const double volume = std::abs(Det(jacobian_));
    if constexpr (D == 1) return volume;
    return D == 2 ? std::sqrt(volume) : std::cbrt(volume);
  }
  /// The rounding error of the cell's coordinates, in reference coordinates.
  double Noise() const {
    return kEpsilon * (MaxNorm(origin_) + L2Norm(jacobian_)) * L2Norm(inverse_);
  }
  Vec<D> Centre() const { return Lane((*this)(Simd(CentreCoordinate(Type()))).value, 0); }

 private:
  enum class Kind : std::uint8_t { Affine, Multilinear, Curved };

  void ReadBox();
  void Bend(const SimdVec<D>& point, Jet<D, D>& jet) const;
  Mat<D, D, Simd> InverseAt(const SimdVec<D>& point) const { return Inv((*this)(point).gradient); }

  const Topology& topology_;
  int element_;
  Kind kind_ = Kind::Affine;
  Vec<D> origin_;
  Mat<D, D> jacobian_;
  Mat<D, D> inverse_;
  /// Only for boxes: the coordinates relative to the origin.
  std::optional<std::array<Multilinear, D>> coordinates_;
};

/// The place of an element, for a message.
inline std::string CentreOf(const Topology& topology, int element) {
  return WithAnyDimension(topology.Dimension(), [&](auto d) {
    return Describe(BackgroundCell<d>(topology, element).Centre());
  });
}

}  // namespace ngscut
