#include "cut/inputs.hpp"

#include <set>

namespace ngscut {
namespace {

/// Whether `part` reads coefficients of `whole`: it is that function, a component or a derivative.
bool Reads(const CoefficientFunction& part, const CoefficientFunction& whole) {
  if (&part == &whole) return true;
  if (const auto* component = dynamic_cast<const ComponentGridFunction*>(&part))
    return Reads(*component->GetParent(), whole);
  const auto* derived = dynamic_cast<const GridFunctionCoefficientFunction*>(&part);
  return derived != nullptr && derived != &derived->GetGridFunction() &&
         Reads(derived->GetGridFunction(), whole);
}

}  // namespace

bool IsCoordinate(const CoefficientFunction& function) {
  return ClassNameHas(function, "CoordCoefficientFunction");
}

void Inputs::Add(const shared_ptr<CoefficientFunction>& function) {
  if (!function) return;
  std::set<const CoefficientFunction*> seen;
  function->TraverseTree([&](const CoefficientFunction& node) {
    if (seen.insert(&node).second && !IsCoordinate(node)) nodes_.push_back(node.weak_from_this());
  });
}

bool Inputs::Contain(const CoefficientFunction& variable) const {
  return std::ranges::any_of(nodes_, [&](const auto& entry) {
    const auto node = entry.lock();
    return node && (Reads(*node, variable) || Reads(variable, *node));
  });
}

void Inputs::RefuseDerivative(const CoefficientFunction& variable, const std::string& what) const {
  if (Contain(variable))
    throw InputError(
        "Diff of " + what +
        " by a part of the level set would miss the motion of the interface. Take a difference "
        "quotient with geo.Update(); or, for an integral, differentiate the integrand and add "
        "the interface's term yourself");
}

}  // namespace ngscut
