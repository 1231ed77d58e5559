#pragma once

#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"
#include "polynomials/hierarchical_basis.hpp"

namespace ngscut {

/// The order-k level set on one element: the polynomial that has the level set's vertex values and
/// is closest to it in L2. It is divided by the magnitude of the vertex values, so nothing that is
/// computed from it depends on the level set's scale.
template <int D>
class LocalLevelSet {
 public:
  LocalLevelSet(const VertexLevelSet& cut, const LevelSetSampler& levelset, const Basis& basis,
                int element, LocalHeap& heap)
      : cell_(*cut.topology, element), basis_(basis), noise_(cell_.Noise()) {
    const CellValues values = cut.On(element);
    const CellValues normalized = values.Normalized();
    linear_ = Multilinear(normalized);

    const FlatMatrix<> modes(basis.Modes(), 1, heap);
    Fit(levelset.InCell(cell_, basis.points, heap), values.Magnitude(), modes, heap);
    FlatVector<> monomials(basis.mode_monomials.Width(), heap);
    MultMatTransVec(basis.mode_monomials, modes.AsVector(), monomials);
    for (int i = 0; i < values.Size(); i++)
      monomials += normalized.at[i] * basis.vertex_monomials.Row(i);
    polynomial_ = {.type = basis.type, .degree = basis.order, .coefficients = monomials.Data()};
  }

  /// The polynomial, extended beyond the element, and its interpolant at the vertices.
  Jet<1, D> operator()(const SimdVec<D>& point) const { return polynomial_(point); }
  Simd Interpolant(const SimdVec<D>& point) const { return linear_(point).value(0); }

  /// The physical unit normal of the level through a reference point.
  SimdVec<D> Normal(const SimdVec<D>& point) const {
    return Normalized(cell_.Gradient(point, polynomial_(point).gradient.Row(0)));
  }

  const BackgroundCell<D>& Cell() const { return cell_; }
  const Basis& GetBasis() const { return basis_; }
  double Noise() const { return noise_; }
  /// Whether the level set equals its interpolant, up to rounding.
  bool IsPlanar() const { return bend_ == 0; }
  /// Whether the polynomial misses much of the difference between level set and interpolant.
  bool FitsBadly() const { return misfit_ > kBadFit * bend_; }

 private:
  void Fit(FlatVector<Simd> samples, double magnitude, FlatMatrix<> modes, LocalHeap& heap) {
    const FlatArray<SimdVec<1>> rest(samples.Size(), heap);
    Simd largest = 0.0;
    for (const size_t q : Range(rest)) {
      rest[q](0) = samples(q) / magnitude - Interpolant(basis_.points[q]);
      largest = Larger(largest, fabs(rest[q](0)));
    }
    bend_ = LargestLane(largest);
    if (!(bend_ > kPlanarNoise * noise_ && bend_ < kLargestBend)) {
      misfit_ = bend_ >= kLargestBend ? 1 : 0;
      bend_ = 0;
      modes = 0.0;
      return;
    }
    ApplyFunctionals<1>(basis_.onto_modes, rest, modes);
    largest = 0.0;
    for (const size_t q : Range(rest))
      largest = Larger(largest, fabs(rest[q](0) - Combine<1>(basis_.mode_values, modes, q)(0)));
    misfit_ = LargestLane(largest);
  }

  BackgroundCell<D> cell_;
  const Basis& basis_;
  double noise_;
  Multilinear linear_;
  Polynomial<1, D> polynomial_;
  double bend_ = 0;
  double misfit_ = 0;
};

}  // namespace ngscut
