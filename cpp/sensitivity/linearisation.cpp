#include "sensitivity/linearisation.hpp"

#include "fields/cut_field.hpp"
#include "fields/relocated.hpp"
#include "fields/substitution.hpp"
#include "integrands/contents.hpp"

namespace ngscut {
namespace {

/// How fast a leaf changes; null for zero.
using LeafRate = std::function<Function(const Function& leaf)>;

std::vector<Function> DistinctNodes(const Function& function) {
  std::vector<Function> nodes;
  std::set<const CoefficientFunction*> seen;
  function->TraverseTree([&](CoefficientFunction& node) {
    if (seen.insert(&node).second) nodes.push_back(node.shared_from_this());
  });
  return nodes;
}

bool IsLeaf(const CoefficientFunction& node) {
  return node.InputCoefficientFunctions().Size() == 0 && !ClassNameHas(node, "Compiled");
}

bool IsPartOfComplex(const CoefficientFunction& node) {
  return ClassNameHas(node, "RealCF") || ClassNameHas(node, "ImagCF");
}

/// Adds the share of real and imaginary parts to `sum`, which lacks it.
Function WithComplexParts(const Function& function, Function sum,
                          const std::function<Function(const Function&)>& derivative) {
  for (const Function& node : DistinctNodes(function)) {
    if (!IsPartOfComplex(*node)) continue;
    const Function inner = derivative(node->InputCoefficientFunctions()[0]);
    const bool is_real = ClassNameHas(*node, "RealCF");
    if (inner->IsZeroCF() || (!is_real && !inner->IsComplex())) continue;
    if (Inspect(*inner).HasProxy())
      throw InputError(
          "geo.Diff cannot put a test function into a real or an imaginary part; write the "
          "integrand with Conj");
    const Function rate = !inner->IsComplex() ? inner : (is_real ? Real(inner) : Imag(inner));
    sum = sum + function->Diff(node.get(), rate);
  }
  return sum;
}

Function ChainRule(const Function& function, const LeafRate& rate_of) {
  Function sum = ZeroCF(function->Dimensions());
  for (const Function& node : DistinctNodes(function))
    if (const Function rate = IsLeaf(*node) ? rate_of(node) : nullptr)
      sum = sum + function->Diff(node.get(), rate);
  return WithComplexParts(function, sum,
                          [&](const auto& inner) { return ChainRule(inner, rate_of); });
}

bool IsNormalOf(const CoefficientFunction& node, const CutMesh& geometry) {
  const auto* field = dynamic_cast<const CutField*>(&node);
  return ClassNameHas(node, "cl_NormalVectorCF") ||
         (field != nullptr && field->GetKind() == CutField::Kind::Normal &&
          &field->GetGeometry()->Root() == &geometry.Root());
}

bool IsConstantInElement(const CoefficientFunction& leaf, const CutMesh& geometry) {
  // NGSolve calls these constant too.
  if (dynamic_cast<const ProxyFunction*>(&leaf) != nullptr) return false;
  const auto* field = dynamic_cast<const CutField*>(&leaf);
  return leaf.ElementwiseConstant() || leaf.IsZeroCF() || IsNormalOf(leaf, geometry) ||
         ClassNameHas(leaf, "MeshSizeCF") || ClassNameHas(leaf, "ParameterCoefficientFunction") ||
         ClassNameHas(leaf, "IdentityCoefficientFunction") ||
         ClassNameHas(leaf, "UnitVectorCoefficientFunction") ||
         (field != nullptr && field->GetKind() == CutField::Kind::Negative);
}

/// NGSolve's own gradient of a scalar GridFunction; null for any other leaf.
Function ExactSlope(const Function& leaf, int axis, const shared_ptr<const CutMesh>& geometry) {
  const auto field = dynamic_pointer_cast<GridFunction>(leaf);
  if (!field || leaf->Dimension() != 1) return nullptr;
  const auto derivative = field->GetFESpace()->GetFluxEvaluator(VOL);
  if (!derivative || derivative->Name() != "grad") return nullptr;
  return RateOf(leaf, MakeComponentCoefficientFunction(field->Deriv(), axis), true, geometry);
}

}  // namespace

Function DerivativeAlong(const Function& function, int axis,
                         const shared_ptr<const CutMesh>& geometry) {
  const Inputs::Excuse excuse(*geometry->GetInputs());
  std::map<Function, Function> slopes;
  return ChainRule(function, [&](const Function& leaf) -> Function {
    if (IsCoordinate(*leaf))
      return leaf->GetDescription().ends_with("xyz"[axis]) ? ConstantCF(1) : nullptr;
    if (IsConstantInElement(*leaf, *geometry)) return nullptr;
    Function& slope = slopes[leaf];
    if (!slope) slope = ExactSlope(leaf, axis, geometry);
    if (!slope) slope = SlopeOf(leaf, axis, geometry);
    return slope;
  });
}

Function DerivativeByNormal(const Function& function, const Function& change,
                            const CutMesh& geometry) {
  const Inputs::Excuse excuse(*geometry.GetInputs());
  return ChainRule(function, [&](const Function& leaf) {
    return IsNormalOf(*leaf, geometry) ? change : nullptr;
  });
}

Function DerivativeBy(const Function& function, const Function& variable, const Function& direction,
                      const shared_ptr<const CutMesh>& geometry) {
  const Inputs::Excuse excuse(*geometry->GetInputs());
  const bool has_operators = dynamic_cast<const GridFunction*>(variable.get()) == nullptr ||
                             dynamic_cast<const GridFunction*>(direction.get()) != nullptr ||
                             dynamic_cast<const ProxyFunction*>(direction.get()) != nullptr;
  Function sum = function->Diff(
      variable.get(), has_operators ? direction : RateOf(variable, direction, false, geometry));
  for (const Function& node : DistinctNodes(function)) {
    const bool is_component = dynamic_cast<const GridFunction*>(node.get()) != nullptr;
    if (node != variable && ((is_component && Reads(*node, *variable)) || Reads(*variable, *node)))
      throw InputError(
          "variable must be the GridFunction that the level set and the integrands hold, and not "
          "its product or one of its components");
    const auto* relocated = dynamic_cast<const Relocated*>(node.get());
    if (relocated == nullptr) continue;
    const Function inner = DerivativeBy(relocated->GetFunction(), variable, direction, geometry);
    if (inner->IsZeroCF()) continue;
    if (!IsExactly<Undeformed>(*relocated) || Inspect(*inner).HasProxy())
      throw InputError("geo.Diff cannot differentiate " + node->GetDescription() +
                       " in this direction");
    sum = sum +
          function->Diff(node.get(), std::make_shared<Undeformed>(relocated->GetGeometry(), inner));
  }
  return WithComplexParts(function, sum, [&](const Function& inner) {
    return DerivativeBy(inner, variable, direction, geometry);
  });
}

Function Compiled(const Function& function) {
  const auto is_part = [](const Function& node) { return IsPartOfComplex(*node); };
  return std::ranges::any_of(DistinctNodes(function), is_part) ? function : Compile(function);
}

Function ShapeDerivativeOnInterface(const Function& function, const Function& field,
                                    const shared_ptr<const CutMesh>& geometry) {
  const Function normal = std::make_shared<CutField>(geometry, CutField::Kind::Normal);
  const Function moved = WithInterfaceNormal(function, std::const_pointer_cast<CutMesh>(geometry));
  for (const Function& node : DistinctNodes(moved))
    if (const auto* own = dynamic_cast<const CutField*>(node.get());
        ClassNameHas(*node, "cl_NormalVectorCF") || ClassNameHas(*node, "cl_TangentialVectorCF") ||
        IsStencil(*node) || dynamic_cast<const Relocated*>(node.get()) != nullptr ||
        (own != nullptr && own->GetKind() == CutField::Kind::Curvature))
      throw InputError("DiffShape cannot differentiate " + node->GetDescription() +
                       " in this integrand; write it with geo.normal alone");
  const Function gradient = field->Operator("grad");
  const Function turn = TransposeCF(gradient) * normal;
  const Function stretch = InnerProduct(normal, turn);
  const Function by_normal = DerivativeByNormal(moved, stretch * normal - turn, *geometry);
  const Inputs::Excuse excuse(*geometry->GetInputs());
  const DiffShapeCF shape;
  return moved->Diff(&shape, field) + by_normal + (TraceCF(gradient) - stretch) * moved;
}

}  // namespace ngscut
