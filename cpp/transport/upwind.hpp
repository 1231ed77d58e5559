// The discontinuous Galerkin operator of phi_t + u . grad(phi) = 0.
//
// It is written in reference coordinates, where the mass matrix is the same for all elements, and
// only the velocity knows their shape. Three steps apply it: from nodes to the derivatives and
// jumps at quadrature points, a product with the velocity there, and back.
#pragma once

#include "transport/nodal_cells.hpp"

namespace ngscut {

class UpwindScheme {
 public:
  /// The velocity at one time.
  struct Flow {
    /// The factors of the derivatives and jumps.
    shared_ptr<BaseVector> factors;
    /// Bounds the operator's eigenvalues.
    double frequency = 0;
    /// By outer facet, whether more than a little flows in there.
    std::vector<std::uint8_t> enters;
  };

  explicit UpwindScheme(shared_ptr<const NodalCells> cells);

  /// Of `velocity` times `sign`.
  Flow Sample(CoefficientFunction& velocity, double sign, ThreadLoop& threads) const;
  /// The time derivative; zero for the values beyond outer facets.
  void Apply(const Flow& flow, const BaseVector& values, BaseVector& rates);
  /// Where nothing enters, the values beyond outer facets become those inside.
  void FollowOutflow(const Flow& flow, FlatVector<> values) const;

 private:
  /// The quadrature points in a reference cell, then those on each of its facets.
  struct Points {
    std::vector<Vec<3>> all;
    size_t inner = 0;
    size_t per_facet = 0;
  };

  const Points& PointsOf(int element) const {
    return points_[IsBox(cells_->GetTopology().Type(element)) ? 1 : 0];
  }
  void AddType(ELEMENT_TYPE type, ElementOperator& to_points, ElementOperator& to_nodes) const;
  template <int D>
  double SampleElement(int element, FlatMatrix<Simd> velocities, FlatVector<> factors) const;

  shared_ptr<const NodalCells> cells_;
  std::array<Points, 2> points_;
  /// By element, where its derivatives and jumps start, and their products with the velocity.
  std::vector<size_t> term_starts_{0};
  std::vector<size_t> product_starts_{0};
  shared_ptr<BaseMatrix> to_points_;
  shared_ptr<BaseMatrix> to_nodes_;
  shared_ptr<BaseVector> terms_;
  shared_ptr<BaseVector> products_;
};

}  // namespace ngscut
