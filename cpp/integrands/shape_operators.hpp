#pragma once

#include "base/simd_evaluation.hpp"
#include "measures/quadrature.hpp"

namespace ngscut {

/// A finite element, and the first of its rows or columns in a local matrix.
struct LocalElement {
  const FiniteElement* element = nullptr;
  size_t first = 0;

  bool operator==(const LocalElement&) const = default;
};

/// The element that holds the points, and its neighbour. Either may be absent.
using ElementPair = std::array<LocalElement, 2>;

struct LocalSpaces {
  ElementPair trial;
  ElementPair test;
};

/// A differential operator applied to the shape functions that it depends on.
struct OperatorValues {
  /// Their rows or columns in the local matrix; empty if there are none.
  IntRange dofs{0, 0};
  /// A row for each shape function: its first component at all points, its second, and so on.
  FlatMatrix<Simd> values{0, 0, nullptr};
};

/// A trial or test function, or a derivative of one.
class Operand {
 public:
  explicit Operand(shared_ptr<ProxyFunction> proxy) : proxy_(std::move(proxy)) {}

  ProxyFunction& Proxy() const { return *proxy_; }
  const DifferentialOperator& Operator() const { return *proxy_->Evaluator(); }
  size_t Components() const { return proxy_->Dimension(); }
  const LocalElement& ElementIn(const ElementPair& pair) const {
    return pair[proxy_->IsOther() ? 1 : 0];
  }

  OperatorValues Sample(const ElementPair& pair, const Batch& batch, LocalHeap& heap) const;

 private:
  shared_ptr<ProxyFunction> proxy_;
  shared_ptr<SimdSupport> simd_ = std::make_shared<SimdSupport>();
};

}  // namespace ngscut
