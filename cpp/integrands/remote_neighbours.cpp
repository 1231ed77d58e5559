#include "integrands/remote_neighbours.hpp"

#include "base/simd_evaluation.hpp"
#include "fields/relocated.hpp"
#include "fields/sampled_field.hpp"
#include "integrands/contents.hpp"
#include "integrands/dependence.hpp"

namespace ngscut {
namespace {

template <int D>
struct MappedPoint {
  SimdPoint reference;
  Jet<D, D> jet;
};

template <int D>
void EncodePoints(const Batch& batch, Message& message) {
  const auto& mapped = static_cast<const SIMD_MappedIntegrationRule<D, D>&>(batch.points);
  const ElementTransformation& map = mapped.GetTransformation();
  message.insert(message.end(),
                 {1.0 * static_cast<int>(map.GetElementType()), 1.0 * map.GetElementIndex()});
  std::vector<MappedPoint<D>> points;
  for (const size_t i : Range(mapped.Size()))
    points.push_back({mapped[i].IP(), {mapped[i].GetPoint(), mapped[i].GetJacobian()}});
  std::ranges::copy(AsMessage(points), std::back_inserter(message));
}

/// The map of an element of another rank, which knows the points of one batch.
template <int D>
class RemoteTransformation final : public JetTransformation<RemoteTransformation<D>, D, D> {
 public:
  RemoteTransformation(const MeshAccess& mesh, ElementId beside, std::span<const double> message)
      : RemoteTransformation::JetTransformation(mesh, mesh.GetElement(beside)),
        points_(FromMessage<MappedPoint<D>>(message.subspan(2))) {
    this->eltype = static_cast<ELEMENT_TYPE>(message[0]);
    this->elindex = static_cast<int>(message[1]);
  }

  const SIMD_BaseMappedIntegrationRule& Points(LocalHeap& heap) const {
    const FlatArray<SimdPoint> rule(points_.size(), heap);
    std::ranges::transform(points_, rule.Data(), &MappedPoint<D>::reference);
    return (*this)(AsSimdRule(rule), heap);
  }

  using RemoteTransformation::JetTransformation::CalcMultiPointJacobian;
  void CalcMultiPointJacobian(const SIMD_IntegrationRule& /*rule*/,
                              SIMD_BaseMappedIntegrationRule& base) const override {
    auto& mapped = static_cast<SIMD_MappedIntegrationRule<D, D>&>(base);
    for (const size_t i : Range(points_.size())) {
      mapped[i].Point() = points_[i].jet.value;
      mapped[i].Jacobian() = points_[i].jet.gradient;
      mapped[i].Compute();
    }
  }
  Jet<D, D> Map(const SimdVec<D>& /*point*/) const {
    throw InputError("Other() of this function is not available across MPI ranks");
  }

 private:
  std::vector<MappedPoint<D>> points_;
};

template <class Scalar>
void EncodeValues(const CoefficientFunction& field, const Batch& batch, Message& message,
                  LocalHeap& heap) {
  const FlatMatrix<SIMD<Scalar>> values(field.Dimension(), batch.points.Size(), heap);
  Evaluate<Scalar>(field, SimdSupport(), batch.points, values, heap);
  Append(values, message);
}

template <class Scalar>
void DecodeValues(const double*& next, FlatMatrix<SIMD<Scalar>> vectors,
                  FlatMatrix<Scalar> scalars) {
  Take(next, vectors);
  for (const size_t i : Range(scalars.Height()))
    for (const size_t c : Range(scalars.Width()))
      scalars(i, c) = GetLane(vectors(c, i / kLanes), i % kLanes);
}

bool CanBeFetched(const CoefficientFunction& node) {
  if (dynamic_cast<const GridFunctionCoefficientFunction*>(&node) != nullptr) return true;
  return !node.IsComplex() && (dynamic_cast<const SampledField*>(&node) != nullptr ||
                               dynamic_cast<const Relocated*>(&node) != nullptr);
}

}  // namespace

RemoteNeighbours::RemoteNeighbours(const Measure& measure, Function expression,
                                   const SharedFacets::DegreeOf& degree_of, LocalHeap& heap)
    : expression_(std::move(expression)),
      is_needed_(Inspect(*expression_).neighbour),
      facets_(measure, is_needed_, degree_of, heap) {
  if (!is_needed_) return;
  expression_->TraverseTree([&](CoefficientFunction& node) {
    if (IsOtherCoefficientFunction(node)) FindFields(*node.InputCoefficientFunctions()[0]);
  });
  WithDimension(measure.geometry->Mesh()->GetDimension(),
                [&](auto d) { points_ = facets_.Ask(EncodePoints<d>, heap); });
  if (HasFields()) Fetch(heap);
}

void RemoteNeighbours::FindFields(CoefficientFunction& other) {
  other.TraverseTree([&](const CoefficientFunction& node) {
    if (CanBeFetched(node)) {
      if (std::ranges::count(fields_, &node) == 0) fields_.push_back(&node);
    } else if (!FollowsFromPoint(node) && !facets_.Own().empty()) {
      throw InputError("across MPI ranks, Other() cannot evaluate '" + node.GetDescription() +
                       "'; put that into a GridFunction first");
    }
  });
}

void RemoteNeighbours::Fetch(LocalHeap& heap) {
  values_ = facets_.Ask(
      [&](const Batch& batch, Message& message) {
        for (const CoefficientFunction* field : fields_)
          (field->IsComplex() ? EncodeValues<Complex> : EncodeValues<double>)(*field, batch,
                                                                              message, heap);
      },
      heap);
}

void RemoteNeighbours::Visit(const Quadrature& quadrature, int facet, LocalHeap& heap,
                             BatchVisitor visit) const {
  if (!is_needed_) return facets_.Visit(quadrature, facet, heap, visit);
  const Topology& topology = quadrature.GetTopology();
  size_t number = 0;
  facets_.Visit(quadrature, facet, heap, [&](const Batch& batch) {
    ProxyUserData known(0, fields_.size(), heap);
    const double* next = fields_.empty() ? nullptr : values_.at(facet)[number].data();
    for (const CoefficientFunction* field : fields_) {
      known.AssignMemory(field, batch.points.Size() * kLanes, field->Dimension(), heap);
      known.SetComputed(field);
      if (field->IsComplex())
        DecodeValues(next, known.GetAMemoryC(field), known.GetMemoryC(field));
      else
        DecodeValues(next, known.GetAMemory(field), known.GetMemory(field));
    }
    WithDimension(topology.Dimension(), [&](auto d) {
      RemoteTransformation<d> map(topology.Mesh(), batch.points.GetTransformation().GetElementId(),
                                  points_.at(facet)[number++]);
      map.userdata = &known;
      const_cast<SIMD_BaseMappedIntegrationRule&>(batch.points).SetOtherMIR(&map.Points(heap));
      visit(batch);
    });
  });
}

}  // namespace ngscut
