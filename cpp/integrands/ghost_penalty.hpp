#pragma once

#include "integrands/integrand.hpp"

namespace ngscut {

/// c (u - u') . (v - v') on a patch, where u' is the neighbour's function, extended.
class GhostPenaltyIntegrand final : public Integrand {
 public:
  /// `expression` is the same term in symbols, `trial` is u, of any shape, and `factor` is c.
  GhostPenaltyIntegrand(shared_ptr<CoefficientFunction> expression,
                        const shared_ptr<ProxyFunction>& trial,
                        shared_ptr<CoefficientFunction> factor)
      : Integrand(std::move(expression), VOL),
        own_(trial),
        other_(trial->Other(nullptr)),
        factor_(std::move(factor)) {}

  using Integrand::AddMatrix;
  void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                 LocalHeap& heap) const override;

 private:
  /// The batch's weights times c.
  FlatVector<Simd> Weights(const Batch& batch, LocalHeap& heap) const;

  Operand own_;
  Operand other_;
  shared_ptr<CoefficientFunction> factor_;
  SimdSupport simd_;
};

}  // namespace ngscut
