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
  /// In place of the level set.
  std::optional<LevelSetDomain> domain;
  shared_ptr<GridFunction> deformation;
  /// A pattern of names, or a mask.
  std::optional<std::variant<BitArray, std::string>> definedon;
  double scale = 1;
  std::function<shared_ptr<SharedTopology>(const shared_ptr<MeshAccess>&)> topology_of;
  /// Replaces that of `measure`. Copies and integrals share it, as they do in ngsxfem.
  shared_ptr<std::optional<int>> order = std::make_shared<std::optional<int>>(measure.order);
  /// The level set and the deformation.
  shared_ptr<Inputs> inputs = std::make_shared<Inputs>();

  /// The measure on a mesh; it follows the level set, the deformation and the selection.
  Measure On(const shared_ptr<MeshAccess>& mesh) const;
};

class DeferredSymbol : public MeasureSymbol {
 public:
  explicit DeferredSymbol(DeferredMeasure deferred)
      : MeasureSymbol(deferred.measure), deferred_(std::move(deferred)) {
    deferred_.inputs->Clear();
    deferred_.inputs->Add(deferred_.levelset);
    deferred_.inputs->Add(deferred_.deformation);
    if (deferred_.domain)
      for (const Function& levelset : deferred_.domain->levelsets) deferred_.inputs->Add(levelset);
  }

  shared_ptr<Integral> MakeIntegral(shared_ptr<CoefficientFunction> expression) const override;
  const DeferredMeasure& GetMeasure() const { return deferred_; }
  void ShareOrderWith(const DeferredSymbol& other) { deferred_.order = other.deferred_.order; }

 private:
  DeferredMeasure deferred_;
};

/// The quadrature points of a measure in reference coordinates, element by element.
std::vector<MeshPoint> QuadraturePoints(const Measure& measure, int order);

}  // namespace ngscut
