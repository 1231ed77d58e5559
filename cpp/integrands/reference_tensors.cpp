#include "integrands/reference_tensors.hpp"

#include <h1hofe.hpp>

namespace ngscut {
namespace {

struct ScalarOperator {
  std::vector<int> path;
  bool gradient = false;
};

std::optional<ScalarOperator> AsScalarOperator(const Operand& operand) {
  ScalarOperator found;
  const DifferentialOperator* evaluator = &operand.Operator();
  while (const auto* component = dynamic_cast<const CompoundDifferentialOperator*>(evaluator)) {
    found.path.push_back(component->Component());
    evaluator = component->BaseDiffOp().get();
  }
  // Naming these classes would compile their code, so they go by their mangled names.
  const std::string_view name = typeid(*evaluator).name();
  found.gradient = name.find("14DiffOpGradient") != std::string_view::npos;
  const bool value = name.find("10DiffOpIdH1") != std::string_view::npos;
  if (operand.Proxy().IsOther() || !(found.gradient || value)) return std::nullopt;
  return found;
}

template <ELEMENT_TYPE Type>
bool IsComplete(const FiniteElement& field) {
  return typeid(field) == typeid(H1HighOrderFE<Type>) &&
         field.GetNDof() == ET_trait<Type>::PolDimension(field.Order());
}

template <ELEMENT_TYPE Type>
int EdgeDirections(const FiniteElement& field) {
  int code = 0;
  for (int nr = 0; nr < ET_trait<Type>::N_EDGE; nr++) {
    const IVec<2> edge = static_cast<const H1HighOrderFE<Type>&>(field).GetVertexOrientedEdge(nr);
    code = (2 * code) + static_cast<int>(edge[0] > edge[1]);
  }
  return code;
}

}  // namespace

std::unique_ptr<ReferenceTensors> ReferenceTensors::Make(const Operand& trial,
                                                         const Operand& test) {
  const auto first = AsScalarOperator(trial);
  const auto second = AsScalarOperator(test);
  if (!first || !second || first->path != second->path) return nullptr;
  return std::make_unique<ReferenceTensors>(first->path, first->gradient, second->gradient);
}

LocalElement ReferenceTensors::FieldIn(const FiniteElement& element) const {
  LocalElement field{.element = &element};
  for (const int component : path_) {
    if (typeid(*field.element) != typeid(CompoundFiniteElement)) return {};
    const auto& product = static_cast<const CompoundFiniteElement&>(*field.element);
    field = {.element = &product[component],
             .first = field.first + product.GetRange(component).First()};
  }
  return field;
}

bool ReferenceTensors::Suits(const FiniteElement& element) const {
  const FiniteElement* field = FieldIn(element).element;
  return field != nullptr && field->Order() <= kHighestOrder &&
         (field->Dim() == 2 ? IsComplete<ET_TRIG>(*field) : IsComplete<ET_TET>(*field));
}

Matrix<> ReferenceTensors::Tabulate(const BaseScalarFiniteElement& field, int rule_order) const {
  const size_t dofs = field.GetNDof();
  const size_t trials = trial_gradient_ ? field.Dim() : 1;
  const size_t tests = test_gradient_ ? field.Dim() : 1;
  Matrix<> table(tests * trials, dofs * dofs);
  table = 0.0;
  Matrix<> values(dofs, 1);
  Matrix<> gradients(dofs, field.Dim());
  const Matrix<>& trial = trial_gradient_ ? gradients : values;
  const Matrix<>& test = test_gradient_ ? gradients : values;
  for (const SimdPoint& points : WholeRule(field.ElementType(), rule_order).points)
    for (int lane = 0; lane < kLanes; lane++) {
      const IntegrationPoint point = points[lane];
      field.CalcShape(point, values.Col(0));
      field.CalcDShape(point, gradients);
      for (const size_t row : Range(table.Height()))
        for (const size_t i : Range(dofs))
          table.Row(row).Range(i * dofs, (i + 1) * dofs) +=
              (points.Weight()[lane] * test(i, row / trials)) * trial.Col(row % trials);
    }
  return table;
}

void ReferenceTensors::Add(const FiniteElement& element, int rule_order, const Mat<3, 3>& inverse,
                           const Mat<3, 3>& factors, FlatMatrix<> matrix, LocalHeap& heap) const {
  const auto [pointer, first] = FieldIn(element);
  const auto& field = static_cast<const BaseScalarFiniteElement&>(*pointer);
  const int dimension = field.Dim();
  Tables& tables =
      *tables_[dimension - 2][field.Order()].Get([] { return std::make_unique<Tables>(); });
  const Matrix<>& table =
      tables[dimension == 2 ? EdgeDirections<ET_TRIG>(field) : EdgeDirections<ET_TET>(field)].Get(
          [&] { return Tabulate(field, rule_order); });

  Mat<3, 3> reference = factors;
  if (test_gradient_) reference = Mat<3, 3>(inverse * reference);
  if (trial_gradient_) reference = Mat<3, 3>(reference * Trans(inverse));
  const HeapReset reset(heap);
  const FlatVector<> weights(table.Height(), heap);
  for (int row = 0, i = 0; i < (test_gradient_ ? dimension : 1); i++)
    for (int j = 0; j < (trial_gradient_ ? dimension : 1); j++) weights(row++) = reference(i, j);
  const size_t dofs = field.GetNDof();
  const FlatMatrix<> sum(dofs, dofs, heap);
  MultMatTransVec(table, weights, sum.AsVector());
  matrix.Rows(first, first + dofs).Cols(first, first + dofs) += sum;
}

}  // namespace ngscut
