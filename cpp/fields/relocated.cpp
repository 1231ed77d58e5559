#include "fields/relocated.hpp"

#include "base/function_check.hpp"
#include "fields/remembered.hpp"
#include "fields/substitution.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {
namespace {

class FromDeformedVolume final : public Relocated {
 public:
  using Relocated::Relocated;

 private:
  const BaseMappedIntegrationRule& Relocate(const BaseMappedIntegrationPoint& point,
                                            LocalHeap& heap) const override {
    const Topology& topology = *GetGeometry()->Current().topology;
    const ElementId boundary = point.GetTransformation().GetElementId();
    const auto [first, second] = topology.Sides(topology.Mesh().GetElFacets(boundary)[0]);
    FacetSide side = topology.AdjacentCell(boundary.Nr());
    if (second && !topology.IsPeriodicFacet(side))
      side =
          GetFunction()->DefinedOn(topology.Mesh().GetTrafo(first.element, heap)) ? first : second;
    const IntegrationPoint& at = point.IP();
    const SimdVec<3> inside = BoundaryEmbedding(topology, boundary.Nr(),
                                                side.element)(Broadcast(Vec<3>(at(0), at(1), 0)));
    return WithDimension(topology.Dimension(), [&](auto d) -> const BaseMappedIntegrationRule& {
      auto& mapped =
          MapPoint<d>(GetGeometry()->Map<d>(side.element, heap), Lane(inside, 0).Range(0, d), heap);
      mapped.ComputeNormalsAndMeasure(topology.Type(side.element), side.local);
      return mapped;
    });
  }
};

}  // namespace

Relocated::Relocated(shared_ptr<const CutMesh> geometry, shared_ptr<CoefficientFunction> function)
    : CoefficientFunctionNoDerivative(static_cast<int>(function->Dimension()),
                                      function->IsComplex()),
      geometry_(std::move(geometry)),
      function_(std::move(function)) {
  SetDimensions(function_->Dimensions());
}

template <class Scalar>
void Relocated::At(const BaseMappedIntegrationPoint& point, Scalar* value) const {
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  const AtInstant then(When());
  function_->Evaluate(Relocate(point, heap),
                      BareSliceMatrix<Scalar>(FlatMatrix<Scalar>(1, Dimension(), value)));
}

double Relocated::Evaluate(const BaseMappedIntegrationPoint& point) const {
  VectorMem<9> value(Dimension());
  At(point, value.Data());
  return value(0);
}

void Relocated::Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<> value) const {
  At(point, value.Data());
}

void Relocated::Evaluate(const BaseMappedIntegrationPoint& point, FlatVector<Complex> value) const {
  At(point, value.Data());
}

void Relocated::Evaluate(const BaseMappedIntegrationRule& points, BareSliceMatrix<> values) const {
  if (Recall(*this, points, values)) return;
  for (const size_t i : Range(points.Size())) At(points[i], &values(i, 0));
}

void Relocated::Evaluate(const BaseMappedIntegrationRule& points,
                         BareSliceMatrix<Complex> values) const {
  if (Recall(*this, points, values)) return;
  for (const size_t i : Range(points.Size())) At(points[i], &values(i, 0));
}

void Relocated::CheckVariable(const CoefficientFunction& variable) const {
  if (geometry_->GetInputs()->IsExcused()) return;
  Inputs inputs;
  inputs.Add(function_);
  if (IsCoordinate(variable) || inputs.Contain(variable) ||
      dynamic_cast<const DiffShapeCF*>(&variable) != nullptr)
    throw InputError(GetDescription() +
                     " cannot be differentiated; use the derivative of f in its place");
}

shared_ptr<CoefficientFunction> Relocated::Diff(const CoefficientFunction* variable,
                                                shared_ptr<CoefficientFunction> direction) const {
  CheckVariable(*variable);
  return CoefficientFunctionNoDerivative::Diff(variable, direction);
}

shared_ptr<CoefficientFunction> Relocated::DiffJacobi(const CoefficientFunction* variable,
                                                      T_DJC& cache) const {
  CheckVariable(*variable);
  return CoefficientFunctionNoDerivative::DiffJacobi(variable, cache);
}

void Relocated::CalcEquivalenceKey() {
  equivalence_key = "relocated " + ToString(static_cast<void*>(this));
}

Undeformed::Undeformed(const shared_ptr<const CutMesh>& geometry,
                       const shared_ptr<CoefficientFunction>& function)
    : Relocated(geometry, function) {
  CheckFunction("f", *function, *geometry->Mesh());
  function->TraverseTree([&](const CoefficientFunction& node) {
    if (const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node))
      leaves_.push_back(&leaf->GetGridFunction());
  });
}

const BaseMappedIntegrationRule& Undeformed::Relocate(const BaseMappedIntegrationPoint& point,
                                                      LocalHeap& heap) const {
  const Topology& topology = *GetGeometry()->Current().topology;
  const ElementTransformation& map = point.GetTransformation();
  if (map.GetMesh() != &topology.Mesh() || point.IsComplex())
    throw InputError("geo.Undeformed has values on its geometry's mesh only, and not in a PML");
  if (!std::ranges::all_of(leaves_, &GridFunction::IsUpdated))
    throw InputError("geo.Undeformed holds a GridFunction that was not updated with its mesh");
  const int start = InVolume(topology, map, {0, nullptr}, "geo.Undeformed", heap).element;
  return WithDimension(topology.Dimension(), [&](auto d) -> const BaseMappedIntegrationRule& {
    const Location<d> found = Locate<d>(topology, start, Vec<d>(point.GetPoint()));
    return MapPoint<d>(*new (heap) CellTransformation<d>({topology, found.element}), found.point,
                       heap);
  });
}

shared_ptr<CoefficientFunction> WithDeformedVolumes(
    const shared_ptr<CoefficientFunction>& expression, const shared_ptr<const CutMesh>& geometry) {
  auto result = Substituted(expression, [&](CoefficientFunction& node) {
    return ClassNameHas(node, "BoundaryFromVolume")
               ? std::make_shared<FromDeformedVolume>(geometry, node.shared_from_this())
               : nullptr;
  });
  if (!result)
    throw InputError(
        "BoundaryFromVolumeCF inside this integrand would miss the deformation; leave it out and "
        "pass skeleton=True to the measure");
  return result;
}

}  // namespace ngscut
