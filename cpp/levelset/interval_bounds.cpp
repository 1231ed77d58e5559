#include "levelset/interval_bounds.hpp"

#include <numbers>
#include <unordered_map>

namespace ngscut {
namespace {
namespace interval {

/// Of some values; anything if one is not a number.
Interval Hull(std::initializer_list<double> values) {
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) return {};
  return {.low = std::min(values), .high = std::max(values)};
}

Interval Sum(Interval a, Interval b, Interval /*c*/) {
  return Hull({a.low + b.low, a.high + b.high});
}
Interval Difference(Interval a, Interval b, Interval /*c*/) {
  return Hull({a.low - b.high, a.high - b.low});
}
Interval Times(Interval a, Interval b, Interval /*c*/) {
  return Hull({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
}
Interval Quotient(Interval a, Interval b, Interval c) {
  return b.low > 0 || b.high < 0 ? Times(a, {1 / b.high, 1 / b.low}, c) : Interval{};
}
Interval Square(Interval a, Interval /*b*/, Interval /*c*/) {
  return {.low = sqr(std::max({a.low, -a.high, 0.0})), .high = std::max(sqr(a.low), sqr(a.high))};
}
Interval Power(Interval a, Interval b, Interval /*c*/) {
  if (b.low != b.high || (a.low <= 0 && b.low < 0)) return {};
  return Hull({std::pow(a.low, b.low), std::pow(a.high, b.low),
               std::pow(std::clamp(0.0, a.low, a.high), b.low)});
}
Interval Branch(Interval a, Interval b, Interval c) {
  if (a.low > 0) return b;
  return a.high <= 0 ? c : Hull({b.low, b.high, c.low, c.high});
}
Interval SquareRoot(Interval a, Interval /*b*/, Interval /*c*/) {
  return Hull({std::sqrt(std::max(a.low, 0.0)), std::sqrt(a.high)});
}
Interval Exponential(Interval a, Interval /*b*/, Interval /*c*/) {
  return Hull({std::exp(a.low), std::exp(a.high)});
}
Interval Logarithm(Interval a, Interval /*b*/, Interval /*c*/) {
  return Hull({std::log(std::max(a.low, 0.0)), std::log(a.high)});
}
Interval ArcTangent(Interval a, Interval /*b*/, Interval /*c*/) {
  return Hull({std::atan(a.low), std::atan(a.high)});
}
Interval Angle(Interval /*a*/, Interval /*b*/, Interval /*c*/) {
  return {-std::numbers::pi, std::numbers::pi};
}
Interval Cosine(Interval a, Interval /*b*/, Interval /*c*/) {
  const double turn = std::ceil(a.low / std::numbers::pi) * std::numbers::pi;
  if (!(turn + std::numbers::pi > a.high)) return {-1, 1};
  return Hull({std::cos(a.low), std::cos(a.high), std::cos(std::min(turn, a.high))});
}
Interval Sine(Interval a, Interval b, Interval c) {
  return Cosine({a.low - (std::numbers::pi / 2), a.high - (std::numbers::pi / 2)}, b, c);
}

}  // namespace interval

std::optional<double> ConstantValue(CoefficientFunction& node) {
  if (const auto* constant = dynamic_cast<ConstantCoefficientFunction*>(&node))
    return constant->EvaluateConst();
  if (auto* parameter = dynamic_cast<ParameterCoefficientFunction<double>*>(&node))
    return parameter->GetValue();
  return node.IsZeroCF() ? std::optional(0.0) : std::nullopt;
}

}  // namespace

IntervalBounds::IntervalBounds(CoefficientFunction& function) {
  std::unordered_map<const CoefficientFunction*, Components> known;
  const CoefficientFunction* last = nullptr;
  function.TraverseTree([&](CoefficientFunction& node) {
    if (!known.contains(&node)) {
      std::vector<Components> inputs;
      for (const auto& input : node.InputCoefficientFunctions())
        if (known.contains(input.get())) inputs.push_back(known[input.get()]);
      // A compiled function comes right after the one that it stands for.
      const bool compiled =
          dynamic_cast<CompiledCoefficientFunctionInterface*>(&node) != nullptr && last != nullptr;
      Components components = compiled           ? known[last]
                              : node.IsComplex() ? Components()
                                                 : Translate(node, inputs);
      if (components.size() != node.Dimension())
        components.assign(node.Dimension(), Add(Interval{}));
      known[&node] = std::move(components);
    }
    last = &node;
  });
  result_ = known.contains(&function) ? known[&function][0] : Add(Interval{});
}

int IntervalBounds::Add(Operation operation, int a, int b, int c) {
  steps_.push_back({.operation = operation, .inputs = {a, b, c}});
  return static_cast<int>(steps_.size()) - 1;
}

int IntervalBounds::Add(Interval constant) {
  steps_.push_back({.constant = constant});
  return static_cast<int>(steps_.size()) - 1;
}

int IntervalBounds::Product(int a, int b) {
  return Add(a == b ? interval::Square : interval::Times, a, b);
}

int IntervalBounds::SumOfProducts(const Components& a, const Components& b) {
  int sum = Product(a[0], b[0]);
  for (size_t i = 1; i < a.size(); i++) sum = Add(interval::Sum, sum, Product(a[i], b[i]));
  return sum;
}

int IntervalBounds::Root(int square) {
  may_have_kinks_ = may_have_kinks_ || steps_[square].operation == interval::Square;
  return Add(interval::SquareRoot, square);
}

auto IntervalBounds::Translate(CoefficientFunction& node, const std::vector<Components>& inputs)
    -> Components {
  if (const auto value = ConstantValue(node))
    return Components(node.Dimension(), Add({*value, *value}));
  const std::string description = ClassNameHas(node, "IfPos") ? "branch" : node.GetDescription();
  const auto is = [&](std::string_view start) { return description.starts_with(start); };
  if (is("coordinate ") && description.size() == 12) return {description.back() - 'x'};
  if (inputs.empty() || inputs.size() != node.InputCoefficientFunctions().Size()) return {};
  if (is("unary operation ' '") || is("reshape")) return inputs[0];
  if (ClassNameHas(node, "NormCoefficientFunction"))
    return {Root(SumOfProducts(inputs[0], inputs[0]))};
  if (is("innerproduct")) return {SumOfProducts(inputs[0], inputs.back())};
  if (is("ComponentCoefficientFunction "))
    return {inputs[0].at(std::stoul(description.substr(description.find(' '))))};

  Components components;
  if (is("VectorialCoefficientFunction")) {
    for (const Components& input : inputs) std::ranges::copy(input, std::back_inserter(components));
  } else if (is("matrix-vector multiply")) {
    for (auto row = inputs[0].begin(); row != inputs[0].end(); row += std::ssize(inputs[1]))
      components.push_back(SumOfProducts({row, row + std::ssize(inputs[1])}, inputs[1]));
  } else {
    for (const size_t i : Range(node.Dimension())) {
      std::vector<int> operands(inputs.size());
      std::ranges::transform(inputs, operands.begin(), [&](const Components& input) {
        return input[std::min(i, input.size() - 1)];
      });
      if (const auto step = TranslateComponent(description, operands)) components.push_back(*step);
    }
  }
  return components;
}

std::optional<int> IntervalBounds::TranslateComponent(const std::string& description,
                                                      const std::vector<int>& inputs) {
  static const std::map<std::string, Operation> kOperations{
      {"binary operation '+'", interval::Sum},
      {"binary operation '-'", interval::Difference},
      {"binary operation '/'", interval::Quotient},
      {"binary operation 'pow'", interval::Power},
      {"binary operation 'atan2'", interval::Angle},
      {"unary operation 'exp'", interval::Exponential},
      {"unary operation 'log'", interval::Logarithm},
      {"unary operation 'atan'", interval::ArcTangent},
      {"unary operation 'cos'", interval::Cosine},
      {"unary operation 'sin'", interval::Sine}};
  if (const auto entry = kOperations.find(description); entry != kOperations.end())
    return Add(entry->second, inputs[0], inputs.back());
  if (description == "binary operation '*'" || description == "scalar-vector multiply")
    return Product(inputs[0], inputs[1]);
  if (description == "unary operation 'sqrt'") return Root(inputs[0]);
  if (description == "branch") {
    may_have_kinks_ = true;
    return Add(interval::Branch, inputs[0], inputs[1], inputs[2]);
  }
  if (!description.starts_with("scale ")) return std::nullopt;
  // The description shows six digits.
  std::istringstream text(description.substr(description.find(' ')));
  double factor = 0;
  if (!(text >> factor) || !text.eof()) return std::nullopt;
  return Add(interval::Times, inputs[0],
             Add(interval::Hull({factor * (1 - 1e-5), factor * (1 + 1e-5)})));
}

Interval IntervalBounds::On(const Vec<3>& low, const Vec<3>& high) const {
  thread_local std::vector<Interval> values;
  values.resize(std::max(values.size(), steps_.size()));
  for (int j = 0; j < 3; j++) values[j] = {low(j), high(j)};
  for (const size_t i : Range(size_t{3}, steps_.size())) {
    const auto& [operation, inputs, constant] = steps_[i];
    values[i] = operation != nullptr
                    ? operation(values[inputs[0]], values[inputs[1]], values[inputs[2]])
                    : constant;
  }
  return values[result_];
}

}  // namespace ngscut
