// CoefficientFunctions that evaluate another one at the same position, but in another element.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

class Relocated : public CoefficientFunctionNoDerivative {
 public:
  Relocated(shared_ptr<const CutMesh> geometry, shared_ptr<CoefficientFunction> function);

  const shared_ptr<const CutMesh>& GetGeometry() const { return geometry_; }
  const shared_ptr<CoefficientFunction>& GetFunction() const { return function_; }

  using CoefficientFunctionNoDerivative::Evaluate;
  double Evaluate(const BaseMappedIntegrationPoint& point) const override;
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const override;
  void Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<Complex> value) const override;
  void Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const override;
  void Evaluate(const BaseMappedIntegrationRule& points,
                BareSliceMatrix<Complex> values) const override;

  shared_ptr<CoefficientFunction> Diff(const CoefficientFunction* variable,
                                       shared_ptr<CoefficientFunction> direction) const override;
  shared_ptr<CoefficientFunction> DiffJacobi(const CoefficientFunction* variable,
                                             T_DJC& cache) const override;
  void CalcEquivalenceKey() override;

 private:
  /// A rule of one point.
  virtual const BaseMappedIntegrationRule& Relocate(const BaseMappedIntegrationPoint& point,
                                                    LocalHeap& heap) const = 0;
  /// What takes the place of the present, if anything.
  virtual std::optional<Instant> When() const { return std::nullopt; }
  template <class Scalar>
  void At(const BaseMappedIntegrationPoint& point, Scalar* value) const;
  void CheckVariable(const CoefficientFunction& variable) const;

  shared_ptr<const CutMesh> geometry_;
  shared_ptr<CoefficientFunction> function_;
};

/// A rule of one point.
template <int D>
BaseMappedIntegrationRule& MapPoint(const CellTransformation<D>& map, const Vec<D>& point,
                                    LocalHeap& heap) {
  const IntegrationRule rule(1, heap);
  rule[0] = IntegrationPoint(point(0), point(1), D == 3 ? point(D - 1) : 0, 0);
  return map(rule, heap);
}

/// A function of the undeformed mesh, at the physical position of a point of the deformed one.
class Undeformed final : public Relocated {
 public:
  Undeformed(const shared_ptr<const CutMesh>& geometry,
             const shared_ptr<CoefficientFunction>& function);

  std::string GetDescription() const override { return "f in geo.Undeformed(f)"; }

 private:
  const BaseMappedIntegrationRule& Relocate(const BaseMappedIntegrationPoint& point,
                                            LocalHeap& heap) const override;

  /// The GridFunctions in the function.
  std::vector<const GridFunction*> leaves_;
};

/// `expression`, with each `BoundaryFromVolumeCF` in it on the deformed volume element. NGSolve's
/// own asks the mesh for that element.
shared_ptr<CoefficientFunction> WithDeformedVolumes(
    const shared_ptr<CoefficientFunction>& expression, const shared_ptr<const CutMesh>& geometry);

}  // namespace ngscut
