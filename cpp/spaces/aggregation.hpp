// Aggregated spaces, after S. Badia, F. Verdugo and A. F. Martín, "The aggregated unfitted finite
// element method for elliptic problems".
//
// An unknown that only badly cut elements have is ill posed. It leaves the space, and follows the
// polynomial of a root element. What follows are the Bernstein coefficients of its node, each
// the nearest root: their functions are the smallest where two polynomials may disagree.
#pragma once

#include "spaces/aggregates.hpp"
#include "spaces/root_polynomials.hpp"

namespace ngscut {

class Aggregation {
 public:
  /// An element's unknowns as if there were no aggregation. All numbers here are of that kind.
  using DofsOf = std::function<void(ElementId, Array<DofId>&)>;

  /// Throws unless the background can be aggregated on that part.
  static void Check(const FESpace& background, const Cut& cut, Part part);

  /// The unknowns in `is_fixed` have Dirichlet values, and stay.
  Aggregation(const FESpace& background, const CutMesh& geometry, Part side, DofsOf dofs_of,
              const BitArray& is_fixed);

  /// In ascending order.
  const std::vector<DofId>& IllPosed() const { return ill_posed_; }
  /// The elements that keep their unknowns although they are `IsWeak`.
  const std::vector<int>& WeakRoots() const { return weak_; }
  const std::vector<int>& AcrossBorders() const { return aggregates_->across_borders; }

  /// Replaces the unknowns of an element with those that its function depends on.
  void Substitute(ElementId element, Array<DofId>& dofs) const;
  /// The shape functions for those.
  FiniteElement& Substitute(ElementId element, FiniteElement& shapes, Allocator& heap) const;
  /// Calls `visit(dof)` at least once for each unknown that ill-posed ones depend on.
  void ForLeaders(const std::function<void(DofId)>& visit) const;
  /// Computes the rows of the ill-posed unknowns from the others.
  void Complete(FlatMatrix<> values) const;

 private:
  /// The numbers of a scalar shape function in the components of a vector. Where these differ in
  /// their Dirichlet boundaries, each has functions of its own, and NO_DOF_NR in the others'.
  using Unknown = std::array<DofId, 3>;
  /// The functions on an element that has ill-posed unknowns.
  struct Local {
    std::vector<Unknown> unknowns;
    /// A row for each of those, and a column for each of the background's shape functions.
    Matrix<> weights;
  };
  /// The element that decides on an ill-posed unknown, and its place there.
  struct Owner {
    const Aggregates::Member* member = nullptr;
    int place = -1;
  };

  /// By root.
  using Polynomials = std::unordered_map<int, Lazy<RootPolynomials>>;

  std::vector<Unknown> UnknownsOn(ElementId element) const;
  const BaseScalarFiniteElement& ShapesOn(int element, LocalHeap& heap) const;
  const Local* Find(ElementId element) const;
  /// Null unless the unknown is ill posed in some component.
  const Owner* OwnerOf(const Unknown& unknown) const;
  void FindIllPosed(const BitArray& is_fixed);
  Local Extend(int element, Polynomials& polynomials, LocalHeap& heap) const;
  /// For the components that are like this one.
  Local Extend(int element, int component, Polynomials& polynomials, LocalHeap& heap) const;
  /// For an element of a lower dimension.
  Local Trace(const std::vector<Unknown>& own) const;

  const FESpace& background_;
  const CutMesh& geometry_;
  DofsOf dofs_of_;
  int components_;
  Part side_;
  std::optional<Aggregates> aggregates_;
  std::vector<Owner> owners_;
  std::vector<DofId> ill_posed_;
  std::vector<int> weak_;
  std::array<std::unordered_map<size_t, Local>, 4> locals_;
};

}  // namespace ngscut
