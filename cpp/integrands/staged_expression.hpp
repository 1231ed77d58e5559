// A bilinear integrand is evaluated once for each pair of components of its trial and test
// functions. Its coefficients, and the terms with other functions, need not be.
#pragma once

#include <deque>
#include <unordered_map>

#include "base/simd_evaluation.hpp"

namespace ngscut {

/// A real scalar expression as a list of steps, which know the trial and test functions they use.
class StagedExpression {
 public:
  /// The expression must outlive it.
  explicit StagedExpression(CoefficientFunction& expression);

  /// The results of the steps at some points. They stay on the heap that it is made with.
  class Evaluation {
   public:
    Evaluation(const StagedExpression& expression, const SIMD_BaseMappedIntegrationRule& points,
               LocalHeap& heap);
    /// The values for the components that the user data of the points choose now.
    FlatMatrix<Simd> Next();

   private:
    const StagedExpression& expression_;
    const SIMD_BaseMappedIntegrationRule& points_;
    LocalHeap& heap_;
    FlatMatrix<Simd> results_;
    /// The functions that were chosen the last time.
    std::optional<std::uint64_t> chosen_;
  };

 private:
  struct Step {
    const CoefficientFunction* node = nullptr;
    /// The first rows of the results of its inputs; none if it evaluates them by itself.
    std::vector<size_t> inputs;
    IntRange rows{0, 0};
    /// The bits of its trial and test functions.
    std::uint64_t proxies = 0;
    SimdSupport simd;
  };

  const Step& AddSteps(CoefficientFunction& node, bool takes_apart);
  std::uint64_t ProxiesIn(CoefficientFunction& node);
  std::uint64_t BitOf(const CoefficientFunction* proxy) const;

  std::vector<const CoefficientFunction*> proxies_;
  std::unordered_map<const CoefficientFunction*, std::uint64_t> proxies_in_;
  /// Each comes after its inputs.
  std::deque<Step> steps_;
};

}  // namespace ngscut
