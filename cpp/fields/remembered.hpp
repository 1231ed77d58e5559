// Values of a field that come with its points, as NGSolve's GridFunctions take them too. That is
// how a field is evaluated in an element of another MPI rank.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Writes them, if the points have any for this real field.
template <class Points, class Values>
bool Recall(const CoefficientFunction& field, const Points& points, Values values) {
  const auto* known = static_cast<const ProxyUserData*>(points.GetTransformation().userdata);
  if (known == nullptr || !known->HasMemory(&field) || !known->Computed(&field)) return false;
  if constexpr (std::is_base_of_v<SIMD_BaseMappedIntegrationRule, Points>)
    values.AddSize(field.Dimension(), points.Size()) = known->GetAMemory(&field);
  else
    values.AddSize(points.Size(), field.Dimension()) = known->GetMemory(&field);
  return true;
}

}  // namespace ngscut
