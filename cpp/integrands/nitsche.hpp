#pragma once

#include "integrands/integrand.hpp"

namespace ngscut {

/// The symmetric Nitsche terms of scalar functions on the interface, p [u][v] - {u}[v] - [u]{v},
/// with the jump [u] = sum j_i u_i and the flux {u} = sum f_i du_i/dn over one side or two.
class NitscheIntegrand final : public Integrand {
 public:
  /// `expression` is the same term in symbols, `sides` are the trial functions u_i, and `factors`
  /// has the components j_0, f_0, j_1, f_1, ..., p.
  NitscheIntegrand(shared_ptr<CoefficientFunction> expression,
                   const std::vector<shared_ptr<ProxyFunction>>& sides,
                   shared_ptr<CoefficientFunction> factors);

  using Integrand::AddMatrix;
  void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                 LocalHeap& heap) const override;

 private:
  std::vector<Operand> values_;
  std::vector<Operand> gradients_;
  shared_ptr<CoefficientFunction> factors_;
  SimdSupport simd_;
};

}  // namespace ngscut
