#include "evolution/signed_distance.hpp"

#include "cut/point_search.hpp"
#include "evolution/normal_coordinates.hpp"
#include "evolution/zero_level.hpp"

namespace ngscut {
namespace {

/// Serves one thread, for a short while.
template <int D>
class DistanceSampler {
 public:
  DistanceSampler(const CutMesh& geometry, const NormalCoordinates& coordinates, LocalHeap& heap)
      : geometry_(geometry),
        cut_(geometry.Current()),
        topology_(*cut_.topology),
        coordinates_(coordinates),
        heap_(heap) {}

  double At(const InterpolationNode& node, const ClosestPoint& foot) {
    const double distance = Continued(foot).value_or(L2Norm(foot.offset));
    return SideOf(node, L2Norm(foot.offset)) == Part::Neg ? -distance : distance;
  }

 private:
  /// The zero level of an element's offsets, which goes on beyond the element.
  struct Level {
    double offset;
    Vec<D> position;
    Vec<D> gradient;
    Mat<D, D> inverse;
  };

  Part SideAt(int element, const Vec<D>& point) const {
    if (const Part where = cut_.Where(element); where != Part::If) return where;
    SimdPoint packed = MakePoint(Broadcast(point), 0.0);
    Simd offset;
    cut_.Offsets(element, {1, &packed}, FlatVector<Simd>(1, &offset));
    return PartOfRange(offset[0], offset[0]);
  }

  Part SideOf(const InterpolationNode& node, double distance) {
    if (node.row < topology_.Mesh().GetNV()) return cut_.SideOfVertex(static_cast<int>(node.row));
    const Vec<D> point = node.point.Range(0, D);
    if (!geometry_.IsDeformed(node.element)) return SideAt(node.element, point);
    // Two balls that overlap and hold none of the interface lie on one side.
    for (const int vertex : topology_.Vertices(node.element))
      if (L2Norm(topology_.Mesh().template GetPoint<3>(vertex) - node.position) <
          distance::kTrustedBall * (distance + L2Norm(coordinates_.OfVertex(vertex).offset)))
        return cut_.SideOfVertex(vertex);
    if (!search_) search_.emplace(geometry_, heap_);
    const Vec<D> position = node.position.Range(0, D);
    auto found = search_->Walk(node.element, position);
    if (!found) found = search_->Nearest(position, kFarthestPreimage, [](int) { return true; });
    return found ? SideAt(found->element, found->point) : SideAt(node.element, point);
  }

  Level LevelAt(const CellTransformation<D>& map, const Vec<D>& point) const {
    std::array<Vec<3>, (2 * D) + 1> stencil;
    stencil.fill(InSpace(point));
    for (int j = 0; j < 2 * D; j++) stencil[j + 1](j / 2) += (j % 2 == 0 ? 1 : -1) * kCurvatureStep;
    const FlatArray<SimdPoint> points = PackPoints(stencil, heap_);
    const FlatVector<Simd> offsets(points.Size(), heap_);
    cut_.Offsets(map.GetElementNr(), points, offsets);
    const auto offset = [&](int i) { return offsets(i / kLanes)[i % kLanes]; };
    Vec<D> slope;
    for (int j = 0; j < D; j++)
      slope(j) = (offset((2 * j) + 1) - offset((2 * j) + 2)) / (2 * kCurvatureStep);
    const Jet<D, D> jet = map.Map(Broadcast(point));
    const Mat<D, D> inverse = Inv(Lane(jet.gradient, 0));
    return {offset(0), Lane(jet.value, 0), Trans(inverse) * slope, inverse};
  }

  bool IsOutside(int near, const Vec<D>& position) const {
    const auto [element, point] = Locate<D>(topology_, near, position);
    const ELEMENT_TYPE type = topology_.Type(element);
    for (int facet = 0; facet < ElementTopology::GetNFacets(type); facet++)
      if (BeyondFacet(type, facet, point) > kOnFacet)
        return !topology_.IsPeriodicFacet({.element = element, .local = facet});
    return false;
  }

  /// Where the interface ends at the outer boundary, the distance from it is not smooth, and its
  /// interpolant would move it. So near there, this is the distance from its continuation.
  std::optional<double> Continued(const ClosestPoint& foot) const {
    const auto is_fixed = [&](int vertex) { return topology_.IsOnFixedFacet(vertex); };
    if (std::ranges::none_of(AsSpan(topology_.Vertices(foot.element)), is_fixed)) return {};
    const double size = BackgroundCell<D>(topology_, foot.element).Size();
    const Vec<D> offset = foot.offset.Range(0, D);
    const double full = distance::kContinuation * size;
    const double reach = std::min(full, (2 * full) - L2Norm(offset));
    if (reach <= 0) return {};

    const HeapReset reset(heap_);
    const CellTransformation<D>& map = geometry_.Map<D>(foot.element, heap_);
    Vec<D> point = foot.point.Range(0, D);
    Level level = LevelAt(map, point);
    const auto along_level = [&](const Vec<D>& way) -> Vec<D> {
      return way - InnerProduct(way, level.gradient) / L2Norm2(level.gradient) * level.gradient;
    };
    const Vec<D> aside = along_level(offset);
    const double length = L2Norm(aside);
    if (!(length > distance::kLastStep * size) ||
        !IsOutside(foot.element, level.position + kCurvatureStep * size / length * aside))
      return {};

    const Vec<D> position = level.position + offset;
    const Vec<D> target = position - std::max(0.0, 1 - (reach / length)) * aside;
    for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
      const Vec<D> step = along_level(target - level.position) -
                          level.offset / L2Norm2(level.gradient) * level.gradient;
      if (L2Norm(step) < distance::kLastStep * size)
        return std::min(L2Norm(position - level.position - step), L2Norm(offset));
      if (!(L2Norm(step) < 2 * full)) break;
      point += level.inverse * step;
      level = LevelAt(map, point);
    }
    return L2Norm(offset - std::min(1.0, reach / length) * aside);
  }

  const CutMesh& geometry_;
  const Cut& cut_;
  const Topology& topology_;
  const NormalCoordinates& coordinates_;
  LocalHeap& heap_;
  std::optional<PointSearch<D>> search_;
};

}  // namespace

void InterpolateDistance(const CutMesh& geometry, const CoefficientFunction* levelset,
                         const FESpace& space, double width, FlatMatrix<> coefficients,
                         ThreadLoop& threads) {
  const NormalCoordinates coordinates(geometry, space, width, "SignedDistance", threads);
  Matrix<> distances(coordinates.Interpolation().Nodes(), 1);
  distances = 0.0;
  WithDimension(geometry.Mesh()->GetDimension(), [&](auto d) {
    coordinates.Interpolation().ForNodes(threads, [&](auto nodes, LocalHeap& heap) {
      DistanceSampler<d> sampler(geometry, coordinates, heap);
      const FlatArray<ClosestPoint> feet = coordinates.Of(nodes, heap);
      for (const size_t i : Range(feet)) distances(nodes[i].row, 0) = sampler.At(nodes[i], feet[i]);
    });
  });
  if (levelset != nullptr)
    KeepZeroLevel(geometry, *levelset, coordinates.Interpolation(), distances.AsVector(), threads);
  coordinates.Interpolation().Interpolate(distances, coefficients, threads);
}

}  // namespace ngscut
