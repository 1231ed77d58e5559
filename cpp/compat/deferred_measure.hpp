// ngsxfem's measures. They may not know their mesh, so they become a Measure only when they are
// integrated or added to a form.
#pragma once

#include "compat/gridfunction_geometry.hpp"
#include "forms/integral.hpp"

namespace ngscut {

struct DeferredMeasure {
  /// Has all but the geometry and the regions.
  Measure measure;
  shared_ptr<CoefficientFunction> levelset;
  shared_ptr<GridFunction> deformation;
  /// A pattern of names, or a mask.
  std::optional<std::variant<BitArray, std::string>> definedon;
  double scale = 1;
  std::function<shared_ptr<SharedTopology>(const shared_ptr<MeshAccess>&)> topology_of;

  /// The measure on a mesh; it follows the level set, the deformation and the selection.
  Measure On(const shared_ptr<MeshAccess>& mesh) const;
};

class DeferredSymbol : public MeasureSymbol {
 public:
  explicit DeferredSymbol(DeferredMeasure deferred)
      : MeasureSymbol(deferred.measure), deferred_(std::move(deferred)) {}

  shared_ptr<Integral> MakeIntegral(shared_ptr<CoefficientFunction> expression) const override;
  const DeferredMeasure& GetMeasure() const { return deferred_; }

 private:
  DeferredMeasure deferred_;
};

/// The quadrature points of a measure in reference coordinates, element by element.
std::vector<MeshPoint> QuadraturePoints(const Measure& measure, int order);

}  // namespace ngscut
