#include "integrands/reference_tensors.hpp"

namespace ngscut {
namespace {

/// The value of a function with no pattern in its coefficients, at a point with no symmetry.
double SignatureOf(const BaseScalarFiniteElement& element) {
  static const Vector<> coefficients = [] {
    Vector<> numbers(std::pow(kMaxOrder + 1, 3));
    for (const size_t i : Range(numbers)) numbers(i) = 2 + std::sin(1.0 * (i + 1) * (i + 1));
    return numbers;
  }();
  return element.Evaluate(IntegrationPoint(0.1234567, 0.3141593, 0.2718282), coefficients) +
         static_cast<int>(element.ElementType());
}

size_t RowsOf(const ScalarField& field) { return field.is_gradient ? field.element->Dim() : 1; }

/// A row for each reference component of each shape function, and a column for each point.
Matrix<> Tabulate(const ScalarField& field, FlatArray<SimdPoint> points, LocalHeap& heap) {
  Matrix<> values(field.element->GetNDof() * RowsOf(field), points.Size() * kLanes);
  const HeapReset reset(heap);
  const FlatMatrix<> shapes(field.element->GetNDof(), RowsOf(field), heap);
  for (const size_t q : Range(values.Width())) {
    const IntegrationPoint point = points[q / kLanes][static_cast<int>(q % kLanes)];
    if (field.is_gradient)
      field.element->CalcDShape(point, shapes);
    else
      field.element->CalcShape(point, shapes.Col(0));
    for (const size_t row : Range(shapes.Width()))
      values.Col(q).Range(row * shapes.Height(), (row + 1) * shapes.Height()) = shapes.Col(row);
  }
  return values;
}

}  // namespace

std::optional<ScalarField> ScalarField::Of(const Operand& operand, const ElementPair& pair) {
  const auto [element, first] = operand.ScalarElementIn(pair);
  if (element == nullptr || element->Order() > kMaxOrder ||
      !(ClassNameHas(*element, "H1HighOrderFE") || ClassNameHas(*element, "L2HighOrderFE")))
    return std::nullopt;
  const auto* scalar = static_cast<const BaseScalarFiniteElement*>(element);
  return ScalarField{.element = scalar,
                     .first = first,
                     .is_gradient = operand.Operator().DiffOrder() > 0,
                     .signature = SignatureOf(*scalar)};
}

std::optional<std::vector<ScalarField>> ScalarField::OfAll(const std::vector<Operand>& operands,
                                                           const ElementPair& pair) {
  std::vector<ScalarField> fields;
  for (const Operand& operand : operands) {
    const std::optional<ScalarField> field = Of(operand, pair);
    if (!field) return std::nullopt;
    fields.push_back(*field);
  }
  return fields;
}

shared_ptr<const Matrix<>> ReferenceTensors::TableFor(const ScalarField& trial,
                                                      const ScalarField& test, int rule_order,
                                                      LocalHeap& heap) {
  const std::tuple key(trial.signature, test.signature, trial.is_gradient, test.is_gradient,
                       rule_order);
  if (auto table = tables_.Find(key)) return table;
  const size_t columns = trial.element->GetNDof();
  const size_t rows = test.element->GetNDof();
  const size_t bytes = sizeof(double) * RowsOf(test) * RowsOf(trial) * rows * columns;
  if (bytes_ + bytes > kMostBytes) return nullptr;
  bytes_ += bytes;

  const FlatArray<SimdPoint> points = WholeRule(test.element->ElementType(), rule_order).points;
  const Matrix<> trials = Tabulate(trial, points, heap);
  Matrix<> tests = Tabulate(test, points, heap);
  for (const size_t q : Range(tests.Width()))
    tests.Col(q) *= points[q / kLanes].Weight()[static_cast<int>(q % kLanes)];
  Matrix<> table(RowsOf(test) * RowsOf(trial), rows * columns);
  for (const size_t pair : Range(table.Height())) {
    const size_t i = pair / RowsOf(trial);
    const size_t j = pair % RowsOf(trial);
    FlatMatrix<>(rows, columns, &table(pair, 0)) =
        tests.Rows(i * rows, (i + 1) * rows) * Trans(trials.Rows(j * columns, (j + 1) * columns));
  }
  return tables_.Keep(key, std::move(table));
}

template <class Scalar>
void ReferenceTensors::Add(const OperandBlock& block, const ScalarField& trial,
                           const ScalarField& test, const Matrix<>& table, const Mat<3, 3>& inverse,
                           FlatVector<Scalar> factors, FlatMatrix<Scalar> matrix, LocalHeap& heap) {
  const HeapReset reset(heap);
  const size_t columns = trial.element->GetNDof();
  const size_t rows = test.element->GetNDof();
  const FlatVector<> weights(table.Height(), heap);
  const FlatMatrix<> sum(rows, columns, heap);
  // `part` picks the real or the imaginary part of a factor.
  const auto combine = [&](const OperandBlock::Pair& pair, const auto& part) {
    Mat<3, 3> reference = 0.0;
    for (const auto [trial_row, test_row, factor] : pair.products)
      reference(test_row, trial_row) += part(factors(factor));
    if (test.is_gradient) reference = Mat<3, 3>(inverse * reference);
    if (trial.is_gradient) reference = Mat<3, 3>(reference * Trans(inverse));
    for (const size_t i : Range(weights))
      weights(i) = reference(i / RowsOf(trial), i % RowsOf(trial));
    MultMatTransVec(table, weights, sum.AsVector());
    return sum;
  };
  for (const OperandBlock::Pair& pair : block.pairs) {
    auto target = matrix.Rows(test.DofsOf(pair.test_copy)).Cols(trial.DofsOf(pair.trial_copy));
    target += combine(pair, [](Scalar factor) { return std::real(factor); });
    if constexpr (std::is_same_v<Scalar, Complex>)
      target += Complex(0, 1) * combine(pair, [](Scalar factor) { return factor.imag(); });
  }
}

template void ReferenceTensors::Add(const OperandBlock&, const ScalarField&, const ScalarField&,
                                    const Matrix<>&, const Mat<3, 3>&, FlatVector<>, FlatMatrix<>,
                                    LocalHeap&);
template void ReferenceTensors::Add(const OperandBlock&, const ScalarField&, const ScalarField&,
                                    const Matrix<>&, const Mat<3, 3>&, FlatVector<Complex>,
                                    FlatMatrix<Complex>, LocalHeap&);

}  // namespace ngscut
