// ngsxfem's measures. They may not know their mesh, so they become a Measure only when they are
// integrated or added to a form.
#pragma once

#include "compat/live_mesh.hpp"
#include "forms/measure.hpp"

namespace ngscut {

struct Recipe {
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

class ScriptSymbol : public DifferentialSymbol {
 public:
  explicit ScriptSymbol(Recipe recipe);

  shared_ptr<Integral> MakeIntegral(shared_ptr<CoefficientFunction> expression) const override;
  const Recipe& GetRecipe() const { return recipe_; }

 private:
  Recipe recipe_;
};

/// The quadrature points of a measure in reference coordinates, element by element.
std::vector<MeshPoint> QuadraturePoints(const Measure& measure, int order);

}  // namespace ngscut
