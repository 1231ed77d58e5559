#include "evolution/signed_distance.hpp"

#include "cut/point_search.hpp"
#include "evolution/normal_coordinates.hpp"

namespace ngscut {
namespace {

template <int D>
class DistanceSampler {
 public:
  explicit DistanceSampler(const CutMesh& geometry)
      : geometry_(geometry), cut_(geometry.Current()), topology_(*cut_.topology) {}

  double At(const InterpolationNode& node, const ClosestPoint& foot, LocalHeap& heap) const {
    const double distance = Continued(foot, heap).value_or(L2Norm(foot.offset));
    return SideOf(node, distance, heap) == Part::Neg ? -distance : distance;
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

  Part SideOf(const InterpolationNode& node, double distance, LocalHeap& heap) const {
    if (node.row < topology_.Mesh().GetNV()) return cut_.SideOfVertex(static_cast<int>(node.row));
    const Vec<D> point = node.point.Range(0, D);
    const Vec<D> position = node.position.Range(0, D);
    if (!geometry_.IsDeformed(node.element)) return SideAt(node.element, point);
    // The mapping takes the node to a point whose side is known, and seldom across the interface.
    const CellTransformation<D>& map = geometry_.Map<D>(node.element, heap);
    if (L2Norm(Lane(map.Map(Broadcast(point)).value, 0) - position) < distance)
      return SideAt(node.element, point);
    if (const auto found = PointSearch<D>(geometry_, heap).Walk(node.element, position))
      return SideAt(found->element, found->point);
    const auto beyond = Preimage<D>(map, CellTransformation<D>(map.Background()), Broadcast(point));
    return SideAt(node.element, beyond ? Lane(*beyond, 0) : point);
  }

  Level LevelAt(const CellTransformation<D>& map, const Vec<D>& point, LocalHeap& heap) const {
    std::array<Vec<3>, (2 * D) + 1> stencil;
    stencil.fill(InSpace(point));
    for (int j = 0; j < 2 * D; j++) stencil[j + 1](j / 2) += (j % 2 == 0 ? 1 : -1) * kCurvatureStep;
    const FlatArray<SimdPoint> points = PackPoints(stencil, heap);
    const FlatVector<Simd> offsets(points.Size(), heap);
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
  std::optional<double> Continued(const ClosestPoint& foot, LocalHeap& heap) const {
    const auto is_fixed = [&](int vertex) { return topology_.IsOnFixedFacet(vertex); };
    if (std::ranges::none_of(AsSpan(topology_.Vertices(foot.element)), is_fixed)) return {};
    const CellTransformation<D>& map = geometry_.Map<D>(foot.element, heap);
    const double size = map.Background().Size();
    const Vec<D> offset = foot.offset.Range(0, D);
    const double full = distance::kContinuation * size;
    const double reach = std::min(full, (2 * full) - L2Norm(offset));
    if (reach <= 0) return {};

    Vec<D> point = foot.point.Range(0, D);
    Level level = LevelAt(map, point, heap);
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
      level = LevelAt(map, point, heap);
    }
    return L2Norm(offset - std::min(1.0, reach / length) * aside);
  }

  const CutMesh& geometry_;
  const Cut& cut_;
  const Topology& topology_;
};

}  // namespace

void InterpolateDistance(const CutMesh& geometry, const FESpace& space, double width,
                         FlatMatrix<> coefficients, ThreadLoop& threads) {
  const NormalCoordinates coordinates(geometry, space, width, "SignedDistance", threads);
  Matrix<> distances(coordinates.Interpolation().Nodes(), 1);
  distances = 0.0;
  WithDimension(geometry.Mesh()->GetDimension(), [&](auto d) {
    const DistanceSampler<d> sampler(geometry);
    coordinates.ForNodes(threads, [&](const auto& node, const auto& foot, LocalHeap& heap) {
      distances(node.row, 0) = sampler.At(node, foot, heap);
    });
  });
  coordinates.Interpolation().Interpolate(distances, coefficients, threads);
}

}  // namespace ngscut
