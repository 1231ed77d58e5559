#include "fields/one_sided.hpp"

#include "fields/cut_field.hpp"

namespace ngscut {

shared_ptr<CoefficientFunction> OneSided(const shared_ptr<CoefficientFunction>& function,
                                         const CutMesh& geometry, Part side) {
  CoefficientFunction::T_Transform transform;
  function->TraverseTree([&](CoefficientFunction& node) {
    const auto* field = dynamic_cast<const CutField*>(&node);
    if (field != nullptr && field->GetKind() == CutField::Kind::Negative &&
        field->GetGeometry().get() == &geometry)
      transform.replace[node.shared_from_this()] =
          std::make_shared<ConstantCoefficientFunction>(side == Part::Neg ? 1 : 0);
  });
  if (transform.replace.empty()) return function;
  try {
    return function->Transform(transform);
  } catch (const Exception&) {
    throw InputError(
        "a geo.Piecewise inside this function cannot be taken apart; give each side its own "
        "function");
  }
}

}  // namespace ngscut
