#pragma once

#include "base/simd_evaluation.hpp"
#include "measures/quadrature.hpp"
#include "time/tensor_element.hpp"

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

  /// If there are any, `values` has only the factors in space. `dofs` is that many times as long.
  FlatVector<> in_time{0, nullptr};

  /// For the samples of one copy of a scalar element: the rows or columns of any copy.
  IntRange DofsOf(int copy) const { return dofs + (copy * dofs.Size()); }
};

/// Stands in for the neighbour's element if that is on another rank, for one batch.
class RemoteElement final : public FiniteElement {
 public:
  struct Samples {
    const DifferentialOperator* applied;
    /// What `Operand::Sample` and `SampleCopy` have given there.
    OperatorValues whole;
    OperatorValues copy;
  };

  ELEMENT_TYPE ElementType() const override { return ET_POINT; }
  /// `first` is the element's first row in the local matrix.
  OperatorValues Sample(const DifferentialOperator& applied, bool copy, size_t first) const;

  std::vector<Samples> samples;
};

/// Adds the products of two operands' shape functions to `target`, given those of their `values`.
template <class Products, class Target>
void AddInTime(const OperatorValues& test, const OperatorValues& trial, const Products& in_space,
               const Target& target, double sign = 1) {
  const auto factor = [](const OperatorValues& shapes, size_t i) {
    return shapes.in_time.Size() > 0 ? shapes.in_time(i) : 1.0;
  };
  const size_t height = in_space.Height();
  const size_t width = in_space.Width();
  for (const size_t i : Range(target.Height() / height))
    for (const size_t j : Range(target.Width() / width))
      if (const double product = sign * factor(test, i) * factor(trial, j); product != 0)
        target.Rows(i * height, (i + 1) * height).Cols(j * width, (j + 1) * width) +=
            product * in_space;
}

/// A trial or test function, or a derivative of one.
///
/// The element of a vector space consists of copies of a scalar one. Then it is enough to sample
/// the value or the gradient of one copy. Any other operand counts as a single copy. Of a
/// space-time element, that sample has the factors in space and in time apart.
class Operand {
 public:
  /// One of the rows that `SampleCopy` has for each shape function, in one copy.
  struct Summand {
    int copy;
    int row;
  };

  explicit Operand(shared_ptr<ProxyFunction> proxy);

  ProxyFunction& Proxy() const { return *proxy_; }
  const DifferentialOperator& Operator() const { return *proxy_->Evaluator(); }
  /// The degree of its functions in time.
  int TimeOrder() const { return tensor_ != nullptr ? tensor_->InTime().basis->Degree() : 0; }
  size_t Components() const { return proxy_->Dimension(); }
  const LocalElement& ElementIn(const ElementPair& pair) const {
    return pair[proxy_->IsOther() ? 1 : 0];
  }

  OperatorValues Sample(const ElementPair& pair, const Batch& batch, LocalHeap& heap) const;

  int Copies() const { return copies_; }
  std::vector<Summand> SummandsOf(int component) const;
  OperatorValues SampleCopy(const ElementPair& pair, const Batch& batch, LocalHeap& heap) const;
  /// That of the first copy; absent unless the operand is made of its values or its gradients.
  LocalElement ScalarElementIn(const ElementPair& pair) const;

 private:
  enum class Kind : std::uint8_t { Other, Value, Gradient, Divergence };

  const RemoteElement* RemoteIn(const ElementPair& pair) const;
  LocalElement ComponentOf(LocalElement local) const;
  /// The rows of `OperatorValues::values` for the used degrees of freedom.
  FlatMatrix<Simd> Evaluate(const DifferentialOperator& applied, const FiniteElement& element,
                            const SIMD_BaseMappedIntegrationRule& points, LocalHeap& heap) const;

  shared_ptr<ProxyFunction> proxy_;
  /// The components that lead from the element of a product space to that of the operand.
  std::vector<int> path_;
  Kind kind_ = Kind::Other;
  int copies_ = 1;
  const TensorOperator* tensor_ = nullptr;
  shared_ptr<SimdSupport> simd_ = std::make_shared<SimdSupport>();
};

}  // namespace ngscut
