#include "forms/remote_facet_element.hpp"

#include "cut/material_borders.hpp"
#include "measures/shared_patches.hpp"

namespace ngscut {
namespace {

const GhostPenaltyIntegrand& PenaltyOf(const Coupling& term) {
  return dynamic_cast<const GhostPenaltyIntegrand&>(term.GetIntegrand());
}

/// By unknown: the values of its shape functions, one row for each component of the space.
using Samples = std::map<int, Matrix<>>;

Samples SampleShapes(const Coupling& term, const FESpace& space, int element,
                     FlatArray<SimdPoint> points, LocalHeap& heap) {
  const HeapReset reset(heap);
  const Operand& operand = PenaltyOf(term).Own();
  const FiniteElement& shapes_of = space.GetFE(element, heap);
  const size_t block = space.GetDimension();
  Array<DofId> dofs;
  space.GetDofNrs(ElementId(VOL, element), dofs);
  Matrix<> values(dofs.Size() * block, points.Size() * kLanes * operand.Components());
  values = 0.0;
  size_t first = 0;
  Quadrature(term.GetMeasure(), false).AtPoints(element, points, heap, [&](const Batch& batch) {
    const OperatorValues shapes = operand.Sample({{{&shapes_of}}}, batch, heap);
    const size_t width = shapes.values.Width() * kLanes;
    for (const size_t i : Range(shapes.dofs.Size()))
      for (const size_t j : Range(width))
        values(shapes.dofs[i], first + j) = GetLane(shapes.values(i, j / kLanes), j % kLanes);
    first += width;
  });
  space.TransformMat(ElementId(VOL, element), SliceMatrix<>(values), TRANSFORM_MAT_LEFT);

  Samples samples;
  for (const size_t i : Range(dofs)) {
    const auto rows = values.Rows(i * block, (i + 1) * block);
    if (IsRegularDof(dofs[i]) && L2Norm(rows) != 0) samples.emplace(dofs[i], rows);
  }
  return samples;
}

/// Two ranks know a common unknown by its place in the list of those that they have in common.
Message Encode(const Samples& samples, FlatArray<int> common) {
  Message message;
  for (const auto& [dof, values] : samples) {
    const int* found = std::lower_bound(common.Data(), common.Data() + common.Size(), dof);
    if (found == common.Data() + common.Size() || *found != dof)
      throw InputError("the ghost penalty needs unknowns that the space's overlap does not hold");
    message.push_back(static_cast<double>(found - common.Data()));
    for (const double value : values.AsVector()) message.push_back(value);
  }
  return message;
}

void Subtract(std::span<const double> message, FlatArray<int> common, Samples& samples) {
  if (samples.empty()) throw InputError(std::string(GhostPenaltyIntegrand::kWrongPart));
  Matrix<> zero = samples.begin()->second;
  zero = 0.0;
  for (auto next = message.begin(); next != message.end();) {
    Matrix<>& values = samples.emplace(common[static_cast<size_t>(*next++)], zero).first->second;
    for (double& value : values.AsVector()) value -= *next++;
  }
}

std::unique_ptr<RemoteFacetElement> MakeElement(const Coupling& term, int facet,
                                                Array<SimdPoint> points, const Samples& samples) {
  const auto [block, width] = samples.begin()->second.Shape();
  Array<int> dofs;
  Matrix<> jumps(samples.size() * block, width);
  for (const auto& [dof, values] : samples) {
    jumps.Rows(dofs.Size() * block, (dofs.Size() + 1) * block) = values;
    dofs.Append(dof);
  }
  // NGSolve sizes the matrix of a special element by the length of this list.
  while (dofs.Size() < jumps.Height()) dofs.Append(NO_DOF_NR);
  return std::make_unique<RemoteFacetElement>(term, facet, std::move(points), std::move(dofs),
                                              std::move(jumps));
}

}  // namespace

void RemoteFacetElement::GetDofNrs(Array<int>& dofs) const {
  Term().CheckCurrent();
  dofs = dofs_;
}

Matrix<> RemoteFacetElement::LocalMatrix(LocalHeap& heap) const {
  const Measure& measure = Term().GetMeasure();
  const Quadrature quadrature(measure, false);
  const GhostPenaltyIntegrand& penalty = PenaltyOf(Term());
  Matrix<> weighted = quadrature.StrengthOf(facet_) * Trans(jumps_);
  if (measure.selection && !measure.selection->Test(facet_)) weighted = 0.0;
  size_t row = 0;
  const int element = quadrature.GetTopology().Sides(facet_)[0].element;
  quadrature.AtPoints(element, points_, heap, [&](const Batch& batch) {
    const FlatVector<Simd> weights = penalty.Weights(batch, heap);
    for (size_t component = 0; component < penalty.Own().Components(); component++)
      for (const size_t i : Range(weights.Size() * kLanes))
        weighted.Row(row++) *= GetLane(weights(i / kLanes), i % kLanes);
  });
  Matrix<> matrix(jumps_.Height());
  MultMatMat(jumps_, weighted, matrix);
  return matrix;
}

void RemoteFacetElement::Calculate(FlatMatrix<> matrix, LocalHeap& heap) const {
  matrix = LocalMatrix(heap);
}

void RemoteFacetElement::Calculate(FlatMatrix<Complex> matrix, LocalHeap& heap) const {
  matrix = LocalMatrix(heap);
}

std::vector<std::unique_ptr<RemoteFacetElement>> MakeRemoteFacetElements(const Coupling& term,
                                                                         const FESpace& space) {
  const Measure& measure = term.GetMeasure();
  const Communicator& ranks = measure.Check().topology->GetCommunicator();
  ThreadLoop threads;
  LocalHeap& heap = threads.Heap();
  const Quadrature quadrature(measure, false);
  Array<int> penalised;
  for (const int facet : SharedPenaltyFacets(measure.Check(), measure.part))
    if (quadrature.StrengthOf(facet) > 0) penalised.Append(facet);
  SharedPatches facets = PairSharedPoints(measure, penalised, heap);

  std::vector<std::unique_ptr<RemoteFacetElement>> elements;
  const auto common = [&](int facet) {
    return space.GetParallelDofs()->GetExchangeDofs(ranks.Across(facet));
  };
  const auto sample = [&](const SharedPatch& shared, FlatArray<SimdPoint> points) {
    return SampleShapes(term, space, shared.side.element, points, heap);
  };
  ranks.Swap(
      [&](int facet, Message& message) {
        if (const auto shared = facets.find(facet); shared != facets.end())
          message = Encode(sample(shared->second, shared->second.foreign), common(facet));
      },
      [&](int facet, std::span<const double> message) {
        SharedPatch& shared = facets.at(facet);
        Samples jumps = sample(shared, shared.own);
        Subtract(message, common(facet), jumps);
        elements.push_back(MakeElement(term, facet, std::move(shared.own), jumps));
      });
  return elements;
}

}  // namespace ngscut
