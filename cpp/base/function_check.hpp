#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Throws unless `function` has values on the mesh as it is now. `name` goes into the message.
inline void CheckFunction(const std::string& name, CoefficientFunction& function,
                          const MeshAccess& mesh) {
  function.TraverseTree([&](const CoefficientFunction& node) {
    if (dynamic_cast<const ProxyFunction*>(&node) != nullptr)
      throw InputError(name + " must not contain a trial or test function");
    const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
    if (leaf == nullptr) return;
    const GridFunction& field = leaf->GetGridFunction();
    if (field.GetMeshAccess().get() != &mesh)
      throw InputError(name +
                       " contains a GridFunction of another mesh than the geometry's; "
                       "interpolate it to this mesh with Set");
    if (field.GetLevelUpdated() < mesh.GetNLevels() || !field.IsUpdated())
      throw InputError(name +
                       " contains a GridFunction that was not updated after the mesh changed; "
                       "update its space, update it and set its values");
  });
}

}  // namespace ngscut
