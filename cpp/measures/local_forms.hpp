// The quadratic forms that decide whether Nitsche's method is definite, for polynomials on single
// elements. The basis is orthogonal, and begins with the constant.
#pragma once

#include <l2hofe.hpp>

#include "measures/shared_patches.hpp"

namespace ngscut {

/// The points of both elements of a patch, in the coordinates of one of them.
struct PatchHalf {
  ELEMENT_TYPE type;
  /// With the weights of the full penalty.
  std::vector<SimdPoint> own;
  std::vector<SimdPoint> foreign;

  Message Encode() const;
  static PatchHalf Decode(std::span<const double> message);
};

using Patch = std::array<PatchHalf, 2>;

class LocalForms {
 public:
  LocalForms(const Measure& patches, int order);

  /// The energy in the domain, less what Nitsche's terms may take from it.
  Matrix<> Surplus(int element, LocalHeap& heap) const;
  /// The diagonal of the mass matrix of the whole element, scaled like an energy.
  Vector<> Mass(int element) const;
  /// The full ghost penalty, with the unknowns of the first half first.
  Matrix<> Penalty(const Patch& patch, LocalHeap& heap) const;

  /// Of a facet within this rank; `own` comes first.
  Patch PatchAt(FacetSide own, LocalHeap& heap) const;
  /// By facet between two ranks; this rank's half comes first. Collective.
  std::map<int, Patch> SharedPatchesAt(FlatArray<int> facets, LocalHeap& heap) const;

 private:
  const BaseScalarFiniteElement& BasisOf(ELEMENT_TYPE type) const;
  double SizeOf(int element) const;
  void AppendOwn(const Batch& batch, int element, PatchHalf& half) const;

  const Topology& topology_;
  int order_;
  Measure volume_;
  Measure interface_;
  Measure boundary_;
  Measure patches_;
  std::tuple<L2HighOrderFE<ET_TRIG>, L2HighOrderFE<ET_QUAD>, L2HighOrderFE<ET_TET>,
             L2HighOrderFE<ET_HEX>>
      polynomials_;
};

}  // namespace ngscut
