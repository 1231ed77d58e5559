#pragma once

#include "cut/cut_mesh.hpp"
#include "fields/sampled_field.hpp"

namespace ngscut {

/// A CoefficientFunction that follows a geometry through its updates.
///
/// Its value belongs to the image of the reference point under the geometry's mapping, whether or
/// not the mesh is deformed. On a boundary element it is that of the volume element at it.
class CutField : public SampledField {
 public:
  enum class Kind : std::uint8_t {
    /// The unit normal of the mapped levels, from negative to positive; zero where there is none.
    Normal,
    /// The negative share of the reference cell.
    CutRatio,
    /// One on the negative side, else zero.
    Negative,
    /// The divergence of the normal, in the strip.
    Curvature,
    /// One. As a factor it lets a Piecewise refuse derivatives, which `IfPos` does not ask it for.
    One,
    /// On a patch: the shortest vector from the plane of its facet to the point.
    FromFacet,
  };

  CutField(shared_ptr<const CutMesh> geometry, Kind kind);

  const shared_ptr<const CutMesh>& GetGeometry() const { return geometry_; }
  Kind GetKind() const { return kind_; }

  using SampledField::Evaluate;
  void Evaluate(const SIMD_BaseMappedIntegrationRule& points,
                BareSliceMatrix<Simd> values) const override;

  shared_ptr<CoefficientFunction> Diff(const CoefficientFunction* variable,
                                       shared_ptr<CoefficientFunction> direction) const override;
  shared_ptr<CoefficientFunction> DiffJacobi(const CoefficientFunction* variable,
                                             T_DJC& cache) const override;

  std::string GetDescription() const override;
  void CalcEquivalenceKey() override;

 private:
  void CheckVariable(const CoefficientFunction& variable) const;
  void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
              BareSliceMatrix<Simd> values) const override;

  shared_ptr<const CutMesh> geometry_;
  Kind kind_;
};

inline bool IsField(const CoefficientFunction& node, const CutMesh& geometry, CutField::Kind kind) {
  const auto* field = dynamic_cast<const CutField*>(&node);
  return field != nullptr && field->GetKind() == kind && field->GetGeometry().get() == &geometry;
}

}  // namespace ngscut
