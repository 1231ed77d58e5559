#include "fields/substitution.hpp"

#include "fields/cut_field.hpp"

namespace ngscut {

shared_ptr<CoefficientFunction> Substituted(const shared_ptr<CoefficientFunction>& function,
                                            const Substitute& substitute) {
  CoefficientFunction::T_Transform transform;
  function->TraverseTree([&](CoefficientFunction& node) {
    if (auto other = substitute(node)) transform.replace[node.shared_from_this()] = other;
  });
  if (transform.replace.empty()) return function;
  try {
    return function->Transform(transform);
  } catch (const Exception&) {
    return nullptr;
  }
}

shared_ptr<CoefficientFunction> OneSided(const shared_ptr<CoefficientFunction>& function,
                                         const CutMesh& geometry, Part side) {
  const auto indicator = std::make_shared<ConstantCoefficientFunction>(side == Part::Neg ? 1 : 0);
  auto branch = Substituted(function, [&](const CoefficientFunction& node) {
    return IsField(node, geometry, CutField::Kind::Negative) ? indicator : nullptr;
  });
  if (!branch)
    throw InputError(
        "a geo.Piecewise inside this function cannot be taken apart; give each side its own "
        "function");
  return branch;
}

shared_ptr<CoefficientFunction> WithInterfaceNormal(const shared_ptr<CoefficientFunction>& function,
                                                    const shared_ptr<CutMesh>& geometry) {
  const auto normal = std::make_shared<CutField>(geometry, CutField::Kind::Normal);
  const auto result = Substituted(function, [&](const CoefficientFunction& node) {
    return ClassNameHas(node, "NormalVectorCF") ? normal : nullptr;
  });
  return result ? result : function;
}

shared_ptr<CoefficientFunction> WithoutMeshSize(const shared_ptr<CoefficientFunction>& function) {
  const auto one = std::make_shared<ConstantCoefficientFunction>(1);
  const auto result = Substituted(function, [&](const CoefficientFunction& node) {
    return ClassNameHas(node, "MeshSizeCF") ? one : nullptr;
  });
  return result ? result : function;
}

}  // namespace ngscut
