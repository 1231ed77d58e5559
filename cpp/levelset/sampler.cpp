#include "levelset/sampler.hpp"

#include <string_view>

#include "base/function_check.hpp"
#include "mesh/inverse_map.hpp"
#include "time/instant.hpp"

namespace ngscut {
namespace {

/// Whether a node of an expression needs no more than the position and the values of its inputs.
/// Most of NGSolve's node classes are private, so they go by their names; unknown leaves do not.
bool IsPointwise(const CoefficientFunction& node) {
  const std::string_view name = typeid(node).name();
  const auto is = [&](std::string_view part) { return name.find(part) != std::string_view::npos; };
  if (is("Domain") || is("Interpol") || is("Other")) return false;
  return node.InputCoefficientFunctions().Size() > 0 || is("CoordCoefficient") ||
         is("ConstantCoefficient") || is("ParameterCoefficient") || is("ZeroCoefficient") ||
         is("UnitVectorCoefficient") || is("IdentityCoefficient") || is("VoxelCoefficient") ||
         is("TimeVariable");
}

[[noreturn]] void ThrowNotFinite(double value, FlatVector<> position) {
  const std::optional<Instant> now = PresentIfAny();
  throw InputError("levelset must be finite, but is " + ToString(value) + " at " +
                   Describe(position) +
                   (now && now->HasTime() ? " at the time " + ToString(now->Time()) : ""));
}

}  // namespace

const GridFunction* AsNodalFunction(const CoefficientFunction& function) {
  const auto* field = dynamic_cast<const GridFunction*>(&function);
  if (field == nullptr) return nullptr;
  const FESpace& space = *field->GetFESpace();
  const bool nodal = typeid(space) == typeid(H1HighOrderFESpace) &&
                     !space.GetFlags().GetDefineFlag("nodalp2") &&
                     !field->GetFlags().GetDefineFlag("fp32");
  return nodal ? field : nullptr;
}

LevelSetSampler::LevelSetSampler(shared_ptr<CoefficientFunction> function, const Topology& topology)
    : function_(std::move(function)), topology_(topology), nodal_(AsNodalFunction(*function_)) {
  if (function_->Dimension() != 1)
    throw InputError("levelset must be scalar, got " + ToString(function_->Dimension()) +
                     " components");
  if (function_->IsComplex()) throw InputError("levelset must be real, got a complex function");
  CheckFunction("levelset", *function_, topology.Mesh());
  function_->TraverseTree(
      [&](const CoefficientFunction& node) { pointwise_ = pointwise_ && IsPointwise(node); });
}

LevelSetSampler::LevelSetSampler(const std::deque<LevelSetSampler>& samplers,
                                 std::span<const int> choices)
    : topology_(samplers[0].topology_), samplers_(&samplers), choices_(choices) {}

FlatVector<Simd> LevelSetSampler::At(const SIMD_BaseMappedIntegrationRule& points,
                                     LocalHeap& heap) const {
  const FlatMatrix<Simd> values(1, points.Size(), heap);
  Evaluate<double>(*function_, simd_, points, values, heap);
  Simd zero = 0.0;
  for (const Simd value : values.Row(0)) zero += 0.0 * value;
  if (HSum(zero) == 0) return values.Row(0);
  for (size_t i = 0;; i++)
    if (const double value = values(0, i / kLanes)[static_cast<int>(i % kLanes)];
        !std::isfinite(value))
      ThrowNotFinite(value, ScalarPoints(points, heap)[i].GetPoint());
}

template <int D>
FlatVector<Simd> LevelSetSampler::InCell(const BackgroundCell<D>& cell, FlatArray<SimdPoint> points,
                                         LocalHeap& heap) const {
  const CellTransformation<D> map(cell);
  return In(cell.Nr()).At(map(AsSimdRule(points), heap), heap);
}

template <int D>
FlatVector<Simd> LevelSetSampler::AtImages(const CellTransformation<D>& map,
                                           FlatArray<SimdPoint> points, LocalHeap& heap) const {
  const LevelSetSampler& own = In(map.GetElementNr());
  if (own.pointwise_ || !map.IsDeformed()) return own.At(map(AsSimdRule(points), heap), heap);
  const FlatVector<Simd> values(points.Size(), heap);
  for (const size_t i : Range(points)) {
    const SimdVec<D> image = map.Map(points[i]).value;
    for (int lane = 0; lane < kLanes; lane++) {
      const HeapReset reset(heap);
      const Location<D> found = Locate(topology_, map.GetElementNr(), Lane(image, lane));
      SimdPoint point = MakePoint(Broadcast(found.point), 0.0);
      values(i)[lane] =
          own.InCell(BackgroundCell<D>(topology_, found.element), {1, &point}, heap)(0)[0];
    }
  }
  return values;
}

template <int D>
FlatVector<Simd> LevelSetSampler::Continued(const CellTransformation<D>& map,
                                            FlatArray<SimdPoint> points, LocalHeap& heap) const {
  if (pointwise_ || !map.IsDeformed()) return AtImages(map, points, heap);
  const CellTransformation<D> straight(map.Background());
  const FlatArray<SimdPoint> preimages(points.Size(), heap);
  for (const size_t i : Range(points)) {
    const auto found = Preimage<D>(straight, map, points[i]);
    if (!found)
      throw InputError("cannot invert the deformation near " + Describe(map.Background().Centre()) +
                       ", where the mesh is too coarse for the level set; refine it");
    preimages[i] = MakePoint(*found, points[i].Weight());
  }
  return InCell(map.Background(), preimages, heap);
}

/// A pointwise function takes the vertices as if they were points of element 0.
template <int D>
void LevelSetSampler::VerticesAtOnce(const auto& vertices, FlatArray<double> values,
                                     LocalHeap& heap) const {
  const MeshAccess& mesh = topology_.Mesh();
  const CellTransformation<D> map(BackgroundCell<D>(topology_, 0));
  const FlatArray<SimdPoint> rule((vertices.Size() + kLanes - 1) / kLanes, heap);
  rule = MakePoint<D>(Simd(0.0), 0.0);
  const SIMD_MappedIntegrationRule<D, D> points(AsSimdRule(rule), map, -1, heap);
  const int stand_in = topology_.Vertices(0)[0];
  for (const size_t i : Range(rule))
    for (int lane = 0; lane < kLanes; lane++) {
      const size_t vertex = vertices[std::min<size_t>((i * kLanes) + lane, vertices.Size() - 1)];
      const bool used = mesh.GetVertexElements(vertex).Size() > 0;
      const Vec<D> position = mesh.GetPoint<D>(used ? vertex : stand_in);
      for (int j = 0; j < D; j++) points[i].Point()(j)[lane] = position(j);
    }
  const FlatVector<Simd> sampled = At(points, heap);
  for (const size_t i : Range(vertices.Size()))
    values[i] = sampled(i / kLanes)[static_cast<int>(i % kLanes)];
}

template <int D>
double LevelSetSampler::InFirstElement(int vertex, LocalHeap& heap) const {
  const auto elements = topology_.Mesh().GetVertexElements(vertex);
  if (elements.Size() == 0) return 0;
  const HeapReset reset(heap);
  const CellTransformation<D> map(BackgroundCell<D>(topology_, elements[0]));
  const int corner = static_cast<int>(topology_.Vertices(elements[0]).Pos(vertex));
  SimdPoint point = MakePoint(Broadcast(ReferenceVertex<D>(map.GetElementType(), corner)), 0.0);
  const SIMD_MappedIntegrationRule<D, D> points(AsSimdRule({1, &point}), map, heap);
  points[0].Point() = Broadcast(topology_.Mesh().template GetPoint<D>(vertex));
  return At(points, heap)(0)[0];
}

double LevelSetSampler::AtVertex(int vertex, LocalHeap& heap) const {
  return WithAnyDimension(topology_.Dimension(), [&](auto d) {
    if (nodal_ == nullptr) return InFirstElement<d>(vertex, heap);
    const double value = Unknowns(nodal_->GetVector())(vertex);
    if (!std::isfinite(value)) ThrowNotFinite(value, topology_.Mesh().template GetPoint<d>(vertex));
    return value;
  });
}

CellValues LevelSetSampler::AtCorners(int element, LocalHeap& heap) const {
  const FlatArray<int> vertices = topology_.Vertices(element);
  CellValues values{.type = topology_.Type(element)};
  if (pointwise_)
    WithAnyDimension(topology_.Dimension(), [&](auto d) {
      VerticesAtOnce<d>(vertices, {vertices.Size(), values.at.data()}, heap);
    });
  else
    for (const size_t i : Range(vertices)) values.at[i] = AtVertex(vertices[i], heap);
  return values;
}

Array<double> LevelSetSampler::AtVertices(ThreadLoop& threads) const {
  Array<double> values(topology_.Mesh().GetNV());
  const double* nodal = nodal_ != nullptr ? Unknowns(nodal_->GetVector()).Data() : nullptr;
  threads.ForRanges("evaluate at vertices", values.Size(), 256, [&](IntRange range, auto& heap) {
    if (pointwise_)
      return WithAnyDimension(topology_.Dimension(),
                              [&](auto d) { VerticesAtOnce<d>(range, values.Range(range), heap); });
    for (const int vertex : range)
      values[vertex] =
          nodal != nullptr && std::isfinite(nodal[vertex]) ? nodal[vertex] : AtVertex(vertex, heap);
  });
  const MeshAccess& mesh = topology_.Mesh();
  topology_.GetCommunicator().Share(
      NT_VERTEX,
      [&](int vertex, Message& message) {
        if (mesh.GetVertexElements(vertex).Size() > 0) message = {values[vertex]};
      },
      [&](int vertex, const Messages& messages) { values[vertex] = messages[0][0]; });
  return values;
}

template FlatVector<Simd> LevelSetSampler::InCell(const BackgroundCell<1>&, FlatArray<SimdPoint>,
                                                  LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::InCell(const BackgroundCell<2>&, FlatArray<SimdPoint>,
                                                  LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::InCell(const BackgroundCell<3>&, FlatArray<SimdPoint>,
                                                  LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::AtImages(const CellTransformation<2>&,
                                                    FlatArray<SimdPoint>, LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::AtImages(const CellTransformation<3>&,
                                                    FlatArray<SimdPoint>, LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::Continued(const CellTransformation<2>&,
                                                     FlatArray<SimdPoint>, LocalHeap&) const;
template FlatVector<Simd> LevelSetSampler::Continued(const CellTransformation<3>&,
                                                     FlatArray<SimdPoint>, LocalHeap&) const;

}  // namespace ngscut
