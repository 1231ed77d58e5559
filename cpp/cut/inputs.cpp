#include "cut/inputs.hpp"

#include <set>

namespace ngscut {

bool Reads(const CoefficientFunction& part, const CoefficientFunction& whole) {
  if (&part == &whole) return true;
  if (const auto* component = dynamic_cast<const ComponentGridFunction*>(&part))
    return Reads(*component->GetParent(), whole);
  const auto* derived = dynamic_cast<const GridFunctionCoefficientFunction*>(&part);
  return derived != nullptr && derived != &derived->GetGridFunction() &&
         Reads(derived->GetGridFunction(), whole);
}

bool IsCoordinate(const CoefficientFunction& function) {
  return ClassNameHas(function, "CoordCoefficientFunction");
}

void Inputs::Add(const shared_ptr<CoefficientFunction>& function) {
  if (!function) return;
  roots_.push_back(function);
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

bool Inputs::HasRoot(const CoefficientFunction& function) const {
  return std::ranges::any_of(roots_,
                             [&](const auto& root) { return root.lock().get() == &function; });
}

const Inputs*& Inputs::Excused() {
  static thread_local const Inputs* excused = nullptr;
  return excused;
}

void Inputs::RefuseDerivative(const CoefficientFunction& variable, const std::string& what) const {
  if (!IsExcused() && Contain(variable))
    throw InputError("Diff of " + what +
                     " by a part of the level set would miss the motion of the interface. Use "
                     "geo.Diff(integrals, variable) of its own geometry, or a difference quotient "
                     "with geo.Update()");
}

}  // namespace ngscut
