#include "integrands/integrand.hpp"

namespace ngscut {
namespace {

/// While it lives, proxies that are evaluated on the batch take their values from `choice`.
class ProxyScope {
 public:
  ProxyScope(const Batch& batch, ProxyUserData& choice)
      : map_(const_cast<ElementTransformation&>(batch.points.GetTransformation())) {
    map_.userdata = &choice;
  }
  ProxyScope(const ProxyScope&) = delete;
  ProxyScope& operator=(const ProxyScope&) = delete;
  ~ProxyScope() { map_.userdata = nullptr; }

 private:
  ElementTransformation& map_;
};

void CheckOperand(const ProxyFunction& proxy, VorB vb) {
  if (!proxy.Evaluator() || !proxy.Evaluator()->SupportsVB(vb))
    throw InputError(vb != VOL ? "this trial or test function needs .Trace() on the boundary, or "
                                 "the measure needs skeleton=True"
                               : "this measure lies inside the elements; leave out .Trace()");
  if (proxy.OrderDt() != 0 || proxy.Evaluator()->IsNonlinear())
    throw InputError("cut measures do not support the " + proxy.GetDescription());
}

/// Whether a node brings in complex numbers, and does not just pass on those of its inputs.
bool IsComplexDatum(const CoefficientFunction& node) {
  const auto inputs = node.InputCoefficientFunctions();
  const auto is_complex = [](const auto& input) { return input && input->IsComplex(); };
  return node.IsComplex() && (ClassNameHas(node, "ScaleCoefficientFunctionC") ||
                              std::ranges::none_of(AsSpan(inputs), is_complex));
}

int LeastDerivative(const std::vector<Operand>& operands) {
  int least = 1;
  for (const Operand& operand : operands) least = std::min(least, operand.Operator().DiffOrder());
  return least;
}

int HighestTimeOrder(const std::vector<Operand>& operands) {
  int order = 0;
  for (const Operand& operand : operands) order = std::max(order, operand.TimeOrder());
  return order;
}

int HighestOrder(const ElementPair& pair) {
  int order = 0;
  for (const LocalElement& local : pair)
    if (local.element != nullptr) order = std::max(order, local.element->Order());
  return order;
}

}  // namespace

Integrand::Integrand(shared_ptr<CoefficientFunction> expression, VorB vb)
    : expression_(std::move(expression)),
      dependence_(*expression_),
      needs_neighbour_(Inspect(*expression_).neighbour) {
  if (expression_->Dimension() != 1)
    throw InputError("the integrand of a form must be scalar, got " +
                     ToString(expression_->Dimension()) + " components");
  expression_->TraverseTree([&](CoefficientFunction& node) {
    const auto proxy = dynamic_pointer_cast<ProxyFunction>(node.shared_from_this());
    if (!proxy) {
      complex_ = complex_ || (expression_->IsComplex() && IsComplexDatum(node));
      if (node.GetDescription() == "InterpolationCF" && Inspect(node).HasProxy())
        throw InputError("cut measures do not support Interpolate of this expression");
      return;
    }
    CheckOperand(*proxy, vb);
    auto& operands = proxy->IsTestFunction() ? tests_ : trials_;
    if (std::ranges::none_of(operands, [&](auto& known) { return &known.Proxy() == proxy.get(); }))
      operands.emplace_back(proxy);
  });
  blocks_ = FindBlocks(*expression_, trials_, tests_, false);
  all_blocks_ = FindBlocks(*expression_, trials_, tests_, true);
  if (!trials_.empty() && !dependence_.IsUniform() && !expression_->IsComplex())
    stages_.emplace(*expression_);
}

bool Integrand::CouplesElements() const {
  const auto other = [](const Operand& operand) { return operand.Proxy().IsOther(); };
  return std::ranges::any_of(trials_, other) || std::ranges::any_of(tests_, other);
}

Degree Integrand::DegreeFor(const Measure& measure, const LocalSpaces& spaces) const {
  const int test = HighestOrder(spaces.test);
  const int trial = trials_.empty() ? test : HighestOrder(spaces.trial);
  int degree = trial + test;
  if (measure.facets != Measure::Facets::None) degree = 2 * std::max(trial, test);
  if (measure.IsVolume() && !trials_.empty() && !IsBox(spaces.test[0].element->ElementType()))
    degree = std::max(0, degree - LeastDerivative(trials_) - LeastDerivative(tests_));
  const int curved = degree + measure.geometry->Order() - 1;
  // A constant load takes the rule of the stiffness matrix, which a hard element has thinned.
  if (measure.IsVolume() && measure.facets == Measure::Facets::None && trials_.empty() &&
      dependence_.IsUniform() && !IsBox(spaces.test[0].element->ElementType()))
    degree = std::max(test, degree - 2);
  return {.straight = degree,
          .curved = curved,
          .each_axis = true,
          .time = HighestTimeOrder(tests_) + HighestTimeOrder(trials_.empty() ? tests_ : trials_)};
}

template <class Scalar>
void Integrand::CheckScalar() const {
  if (std::is_same_v<Scalar, double> && complex_)
    throw InputError("a complex integrand needs a complex space");
}

/// `factor(number, values)` evaluates what multiplies the two components that `choice` names.
template <class Scalar, class Factor>
void Integrand::AddBlocks(const std::vector<OperandBlock>& blocks, const Batch& batch,
                          const LocalSpaces& spaces, ProxyUserData& choice, Factor& factor,
                          FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  const size_t count = batch.points.Size();
  const FlatArray<OperatorValues> trials(trials_.size(), heap);
  for (const size_t i : Range(trials))
    new (&trials[i]) OperatorValues(trials_[i].SampleCopy(spaces.trial, batch, heap));
  const FlatArray<OperatorValues> tests(tests_.size(), heap);
  for (const size_t i : Range(tests)) {
    const auto twin = std::ranges::find_if(trials_, [&](const Operand& trial) {
      return trial.ElementIn(spaces.trial) == tests_[i].ElementIn(spaces.test) &&
             trial.Operator() == tests_[i].Operator();
    });
    new (&tests[i])
        OperatorValues(twin != trials_.end() ? trials[twin - trials_.begin()]
                                             : tests_[i].SampleCopy(spaces.test, batch, heap));
  }

  for (size_t first = 0; const OperandBlock& block : blocks) {
    const size_t number = std::exchange(first, first + block.components.size());
    if (trials[block.trial].dofs.Size() == 0 || tests[block.test].dofs.Size() == 0) continue;
    const HeapReset reset(heap);
    const FlatMatrix<SIMD<Scalar>> factors(block.components.size(), count, heap);
    for (const size_t i : Range(factors.Height())) {
      Choose(block, i, choice);
      factor(number + i, factors.Rows(i, i + 1));
      for (const size_t q : Range(count)) factors(i, q) *= batch.weights(q);
    }
    AddBlock<Scalar>(block, trials[block.trial], tests[block.test], factors, matrix, heap);
  }
}

void Integrand::Choose(const OperandBlock& block, size_t i, ProxyUserData& choice) const {
  choice.trialfunction = &trials_[block.trial].Proxy();
  choice.testfunction = &tests_[block.test].Proxy();
  choice.trial_comp = block.components[i].trial;
  choice.test_comp = block.components[i].test;
}

template <class Scalar>
FlatVector<Scalar> Integrand::FactorsAt(const Batch& batch, LocalHeap& heap) const {
  CheckScalar<Scalar>();
  const int material = batch.points.GetTransformation().GetElementIndex();
  Uniform now{.parameters = dependence_.Parameters()};
  const shared_ptr<const Uniform> before = uniform_.Find(material);
  const bool is_known = before && before->parameters == now.parameters;
  if (!is_known) {
    ProxyUserData choice;
    const ProxyScope scope(batch, choice);
    const FlatMatrix<SIMD<Scalar>> values(1, batch.points.Size(), heap);
    for (const OperandBlock& block : blocks_)
      for (const size_t i : Range(block.components.size())) {
        Choose(block, i, choice);
        Evaluate<Scalar>(*expression_, simd_, batch.points, values, heap);
        now.factors.emplace_back(GetLane(values(0, 0), 0));
      }
    if (dependence_.IsUniform()) uniform_.Keep(material, now);
  }
  const std::vector<Complex>& found = is_known ? before->factors : now.factors;
  const FlatVector<Scalar> factors(found.size(), heap);
  for (const size_t i : Range(factors))
    if constexpr (std::is_same_v<Scalar, Complex>)
      factors(i) = found[i];
    else
      factors(i) = found[i].real();
  return factors;
}

template <class Scalar>
auto Integrand::LinearFactor(const Batch& batch, LocalHeap& heap) const {
  CheckScalar<Scalar>();
  const FlatVector<Scalar> uniform =
      dependence_.IsUniform() ? FactorsAt<Scalar>(batch, heap) : FlatVector<Scalar>(0, heap);
  std::optional<StagedExpression::Evaluation> staged;
  if (stages_) staged.emplace(*stages_, batch.points, heap);
  return [this, uniform, staged, &batch, &heap](size_t number,
                                                FlatMatrix<SIMD<Scalar>> values) mutable {
    if (dependence_.IsUniform())
      values = SIMD<Scalar>(uniform(number));
    else if (staged)
      values = staged->Next();
    else
      Evaluate<Scalar>(*expression_, simd_, batch.points, values, heap);
  };
}

template <class Scalar>
FlatMatrix<SIMD<Scalar>> Integrand::WeightedFactors(const Batch& batch, LocalHeap& heap) const {
  auto factor = LinearFactor<Scalar>(batch, heap);
  size_t rows = 0;
  for (const OperandBlock& block : blocks_) rows += block.components.size();
  const FlatMatrix<SIMD<Scalar>> factors(rows, batch.points.Size(), heap);
  ProxyUserData choice;
  const ProxyScope scope(batch, choice);
  for (size_t row = 0; const OperandBlock& block : blocks_)
    for (const size_t i : Range(block.components.size())) {
      Choose(block, i, choice);
      factor(row, factors.Rows(row, row + 1));
      for (const size_t q : Range(factors.Width())) factors(row, q) *= batch.weights(q);
      row++;
    }
  return factors;
}

template <class Scalar>
void Integrand::AddLinearMatrix(const Batch& batch, const LocalSpaces& spaces,
                                FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  auto factor = LinearFactor<Scalar>(batch, heap);
  ProxyUserData choice;
  const ProxyScope scope(batch, choice);
  AddBlocks(blocks_, batch, spaces, choice, factor, matrix, heap);
}

void Integrand::AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                          LocalHeap& heap) const {
  AddLinearMatrix(batch, spaces, matrix, heap);
}

void Integrand::AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<Complex> matrix,
                          LocalHeap& heap) const {
  AddLinearMatrix(batch, spaces, matrix, heap);
}

/// Gives each trial operand its values for the local vector `state`.
template <class Scalar>
void Integrand::SetState(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                         ProxyUserData& choice, LocalHeap& heap) const {
  constexpr bool kComplex = std::is_same_v<Scalar, Complex>;
  const size_t count = batch.points.Size();
  for (const Operand& trial : trials_) {
    const ProxyFunction* proxy = &trial.Proxy();
    choice.fel = spaces.trial[0].element;
    choice.AssignMemory(proxy, count * kLanes, trial.Components(), heap, kComplex);
    auto [vectors, scalars] = [&] {
      if constexpr (kComplex)
        return std::pair(choice.GetAMemoryC(proxy), choice.GetMemoryC(proxy));
      else
        return std::pair(choice.GetAMemory(proxy), choice.GetMemory(proxy));
    }();

    const HeapReset reset(heap);
    vectors = SIMD<Scalar>(0.0);
    if (proxy->IsOther() && batch.points.GetOtherMIR() == nullptr && proxy->BoundaryValues())
      Evaluate<Scalar>(*proxy->BoundaryValues(), simd_boundary_values_, batch.points, vectors,
                       heap);
    const OperatorValues shapes = trial.Sample(spaces.trial, batch, heap);
    for (const size_t i : Range(shapes.dofs.Size())) {
      const SIMD<Scalar> coefficient = state(shapes.dofs[i]);
      for (const size_t j : Range(shapes.values.Width()))
        vectors(j) += shapes.values(i, j) * coefficient;
    }
    for (const size_t i : Range(scalars.Height()))
      for (const size_t c : Range(scalars.Width()))
        scalars(i, c) = GetLane(vectors(c, i / kLanes), i % kLanes);
  }
}

void Integrand::AddLinearization(const Batch& batch, const LocalSpaces& spaces, FlatVector<> state,
                                 FlatMatrix<> matrix, LocalHeap& heap) const {
  ProxyUserData choice(trials_.size(), 0, heap);
  const ProxyScope scope(batch, choice);
  SetState(batch, spaces, state, choice, heap);
  const FlatMatrix<AutoDiff<1, Simd>> jets(1, batch.points.Size(), heap);
  const auto factor = [&](size_t /*number*/, FlatMatrix<Simd> values) {
    Evaluate<AutoDiff<1>>(*expression_, simd_derivative_, batch.points, jets, heap);
    for (const size_t q : Range(values.Width())) values(0, q) = jets(0, q).DValue(0);
  };
  AddBlocks(all_blocks_, batch, spaces, choice, factor, matrix, heap);
}

template <class Scalar>
void Integrand::AddResidual(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                            FlatVector<Scalar> residual, LocalHeap& heap) const {
  CheckScalar<Scalar>();
  ProxyUserData choice(trials_.size(), 0, heap);
  const ProxyScope scope(batch, choice);
  SetState(batch, spaces, state, choice, heap);
  for (const Operand& test : tests_) {
    const HeapReset reset(heap);
    const OperatorValues shapes = test.Sample(spaces.test, batch, heap);
    if (shapes.dofs.Size() == 0) continue;
    const FlatMatrix<SIMD<Scalar>> factors(test.Components(), batch.points.Size(), heap);
    choice.testfunction = &test.Proxy();
    for (const size_t c : Range(factors.Height())) {
      choice.test_comp = static_cast<int>(c);
      Evaluate<Scalar>(*expression_, simd_, batch.points, factors.Rows(c, c + 1), heap);
      for (const size_t q : Range(factors.Width())) factors(c, q) *= batch.weights(q);
    }
    for (const size_t i : Range(shapes.dofs.Size())) {
      SIMD<Scalar> sum = 0.0;
      for (const size_t j : Range(shapes.values.Width())) sum += shapes.values(i, j) * factors(j);
      residual(shapes.dofs[i]) += HSum(sum);
    }
  }
}

template FlatMatrix<Simd> Integrand::WeightedFactors<double>(const Batch&, LocalHeap&) const;
template FlatMatrix<SIMD<Complex>> Integrand::WeightedFactors<Complex>(const Batch&,
                                                                       LocalHeap&) const;
template FlatVector<> Integrand::FactorsAt(const Batch&, LocalHeap&) const;
template FlatVector<Complex> Integrand::FactorsAt(const Batch&, LocalHeap&) const;
template void Integrand::AddResidual(const Batch&, const LocalSpaces&, FlatVector<>, FlatVector<>,
                                     LocalHeap&) const;
template void Integrand::AddResidual(const Batch&, const LocalSpaces&, FlatVector<Complex>,
                                     FlatVector<Complex>, LocalHeap&) const;

}  // namespace ngscut
