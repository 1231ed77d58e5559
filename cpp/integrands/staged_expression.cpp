#include "integrands/staged_expression.hpp"

namespace ngscut {
namespace {

/// Bounds the memory of an evaluation. A larger expression is one step.
constexpr size_t kMostResultRows = 1024;

/// Whether a node is arithmetic on the values of all its inputs at the same points.
bool IsArithmetic(const CoefficientFunction& node) {
  constexpr std::array kClasses = {
      "cl_UnaryOpCF",         "cl_BinaryOpCF",        "ScaleCoefficient",
      "MultScalVec",          "MultVecVec",           "MultMatVec",
      "MultMatMat",           "ComponentCoefficient", "SubTensorCoefficient",
      "VectorialCoefficient", "TransposeCoefficient", "SymmetricCoefficient",
      "TraceCoefficient"};
  return !node.IsComplex() &&
         std::ranges::any_of(kClasses, [&](const char* name) { return ClassNameHas(node, name); });
}

}  // namespace

StagedExpression::StagedExpression(CoefficientFunction& expression) {
  if (AddSteps(expression, true).rows.Next() <= kMostResultRows) return;
  steps_.clear();
  AddSteps(expression, false);
}

/// Functions beyond the last bit share it.
std::uint64_t StagedExpression::BitOf(const CoefficientFunction* proxy) const {
  const auto place = std::ranges::find(proxies_, proxy) - proxies_.begin();
  return place == std::ssize(proxies_) ? 0
                                       : std::uint64_t{1} << std::min<std::ptrdiff_t>(place, 63);
}

std::uint64_t StagedExpression::ProxiesIn(CoefficientFunction& node) {
  if (const auto known = proxies_in_.find(&node); known != proxies_in_.end()) return known->second;
  std::uint64_t bits = 0;
  if (IsArithmetic(node))
    for (const auto& input : node.InputCoefficientFunctions()) bits |= ProxiesIn(*input);
  else
    node.TraverseTree([&](const CoefficientFunction& inner) {
      if (dynamic_cast<const ProxyFunction*>(&inner) == nullptr) return;
      if (BitOf(&inner) == 0) proxies_.push_back(&inner);
      bits |= BitOf(&inner);
    });
  return proxies_in_[&node] = bits;
}

auto StagedExpression::AddSteps(CoefficientFunction& node, bool takes_apart) -> const Step& {
  if (const auto known = std::ranges::find(steps_, &node, &Step::node); known != steps_.end())
    return *known;
  const auto rows = [&] { return steps_.empty() ? 0 : steps_.back().rows.Next(); };
  const std::uint64_t proxies = ProxiesIn(node);
  std::vector<size_t> inputs;
  if (takes_apart && proxies != 0 && rows() <= kMostResultRows && IsArithmetic(node))
    for (const auto& input : node.InputCoefficientFunctions())
      inputs.push_back(AddSteps(*input, true).rows.First());
  const size_t first = rows();
  Step& step = steps_.emplace_back();
  step.node = &node;
  step.inputs = std::move(inputs);
  step.rows = {first, first + node.Dimension()};
  step.proxies = proxies;
  return step;
}

StagedExpression::Evaluation::Evaluation(const StagedExpression& expression,
                                         const SIMD_BaseMappedIntegrationRule& points,
                                         LocalHeap& heap)
    : expression_(expression),
      points_(points),
      heap_(heap),
      results_(expression.steps_.back().rows.Next(), points.Size(), heap) {}

FlatMatrix<Simd> StagedExpression::Evaluation::Next() {
  const auto& choice = *static_cast<const ProxyUserData*>(points_.GetTransformation().userdata);
  const std::uint64_t now =
      expression_.BitOf(choice.trialfunction) | expression_.BitOf(choice.testfunction);
  const std::optional<std::uint64_t> before = std::exchange(chosen_, now);
  for (const Step& step : expression_.steps_) {
    if (before && (step.proxies & (*before | now)) == 0) continue;
    const FlatMatrix<Simd> values = results_.Rows(step.rows);
    if (step.inputs.empty()) {
      Evaluate<double>(*step.node, step.simd, points_, values, heap_);
      continue;
    }
    const HeapReset reset(heap_);
    const FlatArray<BareSliceMatrix<Simd>> inputs(step.inputs.size(), heap_);
    for (const size_t i : Range(inputs))
      new (&inputs[i]) BareSliceMatrix<Simd>(results_.Rows(step.inputs[i], results_.Height()));
    step.node->Evaluate(points_, inputs, BareSliceMatrix<Simd>(values));
  }
  return results_.Rows(expression_.steps_.back().rows);
}

}  // namespace ngscut
