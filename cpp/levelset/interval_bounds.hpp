#pragma once

#include "base/common.hpp"

namespace ngscut {

struct Interval {
  double low = -kInfinity;
  double high = kInfinity;
};

/// Bounds of a scalar CoefficientFunction on boxes, by interval arithmetic on its expression.
///
/// NGSolve's classes of nodes are private, so they go by their descriptions. One that is not known,
/// such as a GridFunction, may have any value.
class IntervalBounds {
 public:
  /// Parameters keep the values that they have now.
  explicit IntervalBounds(CoefficientFunction& function);

  Interval On(const Vec<3>& low, const Vec<3>& high) const;
  /// Whether the expression has a branch or an absolute value.
  bool MayHaveKinks() const { return may_have_kinks_; }

 private:
  using Operation = Interval (*)(Interval, Interval, Interval);
  /// The first three steps are the coordinates.
  struct Step {
    /// Null for a constant.
    Operation operation = nullptr;
    std::array<int, 3> inputs{};
    Interval constant;
  };
  /// The steps of a node's components.
  using Components = std::vector<int>;

  int Add(Operation operation, int a, int b = 0, int c = 0);
  int Add(Interval constant);
  int Product(int a, int b);
  int SumOfProducts(const Components& a, const Components& b);
  int Root(int square);
  Components Translate(CoefficientFunction& node, const std::vector<Components>& inputs);
  std::optional<int> TranslateComponent(const std::string& description,
                                        const std::vector<int>& inputs);

  std::vector<Step> steps_{3};
  int result_;
  bool may_have_kinks_ = false;
};

}  // namespace ngscut
