// Perfectly matched layers. NGSolve gives their elements complex maps, so its own integrators take
// over there, which they can wherever a measure is NGSolve's own.
#pragma once

#include "integrands/integrand.hpp"

namespace ngscut {

[[noreturn]] inline void ThrowInPml() {
  throw InputError(
      "a PML must stay clear of the cut and of the elements next to it, and of terms on facets and "
      "patches; move it away, or restrict the term with definedon");
}

inline bool IsInPml(const Topology& topology, int element) {
  const auto& layers = topology.Mesh().GetPMLTrafos();
  const size_t material = topology.Material(element);
  return material < layers.Size() && layers[material] != nullptr;
}

/// One of NGSolve's symbolic integrators, made when it is first needed.
template <class Symbolic>
class PmlIntegrator {
 public:
  /// Null unless the element is in a PML, and the measure has all of it.
  const Symbolic* On(const ElementTransformation& map, const Measure& measure,
                     const Integrand& integrand) const {
    if (!map.IsComplex() || !Quadrature(measure, false).HasWhole(map.GetElementId()))
      return nullptr;
    return integrator_.Get([&] { return Make(measure, integrand); }).get();
  }

 private:
  static shared_ptr<Symbolic> Make(const Measure& measure, const Integrand& integrand) {
    auto integrator = std::make_shared<Symbolic>(integrand.Expression(), measure.VB(), VOL);
    integrator->SetSimdEvaluate(false);
    integrator->SetBonusIntegrationOrder(measure.bonus_order);
    if (measure.order)
      for (const ELEMENT_TYPE type : {ET_SEGM, ET_TRIG, ET_QUAD, ET_TET, ET_HEX})
        integrator->SetIntegrationRule(type, IntegrationRule(type, measure.OrderFor(0)));
    return integrator;
  }

  mutable Lazy<shared_ptr<Symbolic>> integrator_;
};

}  // namespace ngscut
