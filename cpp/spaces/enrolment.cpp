#include "spaces/enrolment.hpp"

#include "spaces/active_space.hpp"
#include "spaces/composition.hpp"
#include "spaces/enriched_space.hpp"

namespace ngscut {

std::vector<const CutMesh*> GeometriesOf(const FESpace& space) {
  std::vector<const CutMesh*> geometries;
  for (const FESpace* leaf : LeavesOf(space)) {
    if (const auto* active = dynamic_cast<const ActiveSpace*>(leaf))
      geometries.push_back(active->GetGeometry().get());
    if (const auto* enriched = dynamic_cast<const EnrichedSpace*>(leaf))
      geometries.push_back(enriched->GetGeometry().get());
  }
  return geometries;
}

void EnrolFunctions(CoefficientFunction& expression,
                    const std::function<bool(const GridFunction&)>& holds) {
  expression.TraverseTree([&](const CoefficientFunction& node) {
    const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
    if (leaf == nullptr) return;
    auto& field = const_cast<GridFunction&>(leaf->GetGridFunction());
    const auto function = RootOf(dynamic_pointer_cast<GridFunction>(field.shared_from_this()));
    if (function->DoesAutoUpdate() && function->GetFESpace()->DoesAutoUpdate()) return;
    for (const CutMesh* geometry : GeometriesOf(*function->GetFESpace())) {
      WeakList<GridFunction>& followers = geometry->GetFollowers().functions;
      if (geometry->Version() > 1 && !followers.Contains(function.get()) && holds &&
          !holds(*function))
        throw InputError(
            "a GridFunction with autoupdate=False, or on such a space, may have missed "
            "geo.Update() if only an expression holds it; keep it in a variable");
      followers.Add(function);
    }
  });
}

}  // namespace ngscut
