// The scalar shape functions of H1, L2 and their vectors.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The element itself, or that of each component.
inline const BaseScalarFiniteElement& ScalarElement(const FiniteElement& element) {
  const auto* copies = dynamic_cast<const VectorFiniteElement*>(&element);
  return dynamic_cast<const BaseScalarFiniteElement&>(copies != nullptr ? (*copies)[0] : element);
}

/// Whether a space of vectors has a Piola or a covariant mapping.
inline bool IsMapped(const FESpace& space) {
  const Flags& flags = space.GetFlags();
  return flags.GetDefineFlag("piola") || flags.GetDefineFlag("piola2") ||
         flags.GetDefineFlag("covariant");
}

}  // namespace ngscut
