#include "integrands/plain_elements.hpp"

namespace ngscut {
namespace {

/// On smaller meshes, making the tables costs more than they save.
constexpr size_t kFewestElements = 1000;

Mat<3, 3> InverseJacobian(const Batch& centre) {
  Mat<3, 3> inverse = 0.0;
  WithDimension(centre.points.DimSpace(), [&](auto d) {
    const auto& point = static_cast<const SIMD_MappedIntegrationRule<d, d>&>(centre.points)[0];
    SliceMatrix<>(d, d, 3, inverse.Data()) = Lane(point.GetJacobianInverse(), 0);
  });
  return inverse;
}

}  // namespace

std::optional<PlainElements::Fields> PlainElements::FieldsIn(const LocalSpaces& spaces) const {
  auto trials = ScalarField::OfAll(integrand_.Trials(), spaces.trial);
  auto tests = ScalarField::OfAll(integrand_.Tests(), spaces.test);
  if (!trials || !tests) return std::nullopt;
  return Fields{.trials = std::move(*trials), .tests = std::move(*tests)};
}

template <class Scalar>
bool PlainElements::AddFromReference(const Batch& centre, const Fields& fields, int rule_order,
                                     FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  const std::vector<OperandBlock>& blocks = integrand_.Blocks();
  std::vector<shared_ptr<const Matrix<>>> tables;
  for (const OperandBlock& block : blocks)
    if (!tables.emplace_back(tensors_.TableFor(fields.trials[block.trial], fields.tests[block.test],
                                               rule_order, heap)))
      return false;
  FlatVector<Scalar> factors = integrand_.FactorsAt<Scalar>(centre, heap);
  factors *= centre.weights(0)[0];
  const Mat<3, 3> inverse = InverseJacobian(centre);
  for (size_t i = 0, first = 0; const OperandBlock& block : blocks) {
    ReferenceTensors::Add<Scalar>(
        block, fields.trials[block.trial], fields.tests[block.test], *tables[i++], inverse,
        factors.Range(first, first + block.components.size()), matrix, heap);
    first += block.components.size();
  }
  return true;
}

std::vector<double> PlainElements::InputsAt(const Batch& centre, const Fields& fields) const {
  std::vector<double> inputs = integrand_.GetDependence().Parameters();
  inputs.push_back(centre.points.GetTransformation().GetElementIndex());
  for (const int axis : Range(centre.points.DimSpace()))
    inputs.push_back(centre.points.GetPoints()(0, axis)[0]);
  const Mat<3, 3> inverse = InverseJacobian(centre);
  inputs.insert(inputs.end(), inverse.Data(), inverse.Data() + inverse.Height() * inverse.Width());
  for (const std::vector<ScalarField>* side : {&fields.trials, &fields.tests})
    for (const ScalarField& field : *side)
      inputs.insert(inputs.end(), {field.signature, static_cast<double>(field.first)});
  return inputs;
}

template <class Scalar>
bool PlainElements::AddMatrix(const Quadrature& quadrature, int element, const LocalSpaces& spaces,
                              FlatMatrix<Scalar> matrix, LocalHeap& heap) const {
  const bool is_constant = integrand_.GetDependence().IsConstantOnElements();
  const bool moves = measure_.Check().band > 0 || measure_.geometry->Version() != first_version_;
  if (!(is_constant || (moves && integrand_.GetDependence().IsSteady())) ||
      quadrature.GetTopology().Elements() < kFewestElements || !quadrature.IsPlain(element))
    return false;
  const std::optional<Fields> fields = FieldsIn(spaces);
  if (!fields) return false;
  const Degree degree = integrand_.DegreeFor(measure_, spaces);
  SimdPoint centre =
      MakePoint<3>(Simd(CentreCoordinate(quadrature.GetTopology().Type(element))), 1.0);
  bool added = false;
  Kept now;
  quadrature.AtPoints(element, {1, &centre}, heap, [&](const Batch& batch) {
    if (is_constant)
      added = AddFromReference(batch, *fields, measure_.OrderFor(degree.straight), matrix, heap);
    else
      now.inputs = InputsAt(batch, *fields);
  });
  if (is_constant) return added;

  const size_t size = matrix.AsVector().Size() * sizeof(Scalar) / sizeof(double);
  const auto as_matrix = [&](const Kept& kept) {
    return FlatMatrix<Scalar>(matrix.Height(), matrix.Width(),
                              reinterpret_cast<Scalar*>(const_cast<double*>(kept.entries.data())));
  };
  shared_ptr<const Kept> kept = kept_.Find(element);
  if (kept && kept->inputs != now.inputs) {
    kept_.Keep(element, std::move(now));
    return false;
  }
  if (!kept || kept->entries.size() != size) {
    now.entries.resize(size);
    quadrature.OnElement(element, degree, heap, [&](const Batch& batch) {
      integrand_.AddMatrix(batch, spaces, as_matrix(now), heap);
    });
    kept = kept_.Keep(element, std::move(now));
  }
  matrix += as_matrix(*kept);
  return true;
}

template bool PlainElements::AddMatrix(const Quadrature&, int, const LocalSpaces&, FlatMatrix<>,
                                       LocalHeap&) const;
template bool PlainElements::AddMatrix(const Quadrature&, int, const LocalSpaces&,
                                       FlatMatrix<Complex>, LocalHeap&) const;

}  // namespace ngscut
