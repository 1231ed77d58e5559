#include "evolution/extension.hpp"

#include "evolution/normal_coordinates.hpp"
#include "mesh/inverse_map.hpp"
#include "reference/affine.hpp"

namespace ngscut {
namespace {

/// Zero for the sites that are nowhere. Throws if another value is not finite.
Matrix<> FiniteValues(const CutMesh& geometry, const std::string& name, const SidedField& field,
                      std::span<const Site> sites, ThreadLoop& threads) {
  Matrix<> values(sites.size(), ColumnsOf(field));
  EvaluateSites(geometry, field, sites, values, threads);
  for (const size_t row : Range(sites.size()))
    for (double& value : values.Row(row)) {
      if (sites[row].element < 0) value = 0;
      if (!std::isfinite(value))
        throw InputError(name + " is not finite near " +
                         CentreOf(*geometry.Current().topology, sites[row].element));
    }
  return values;
}

/// The cut elements come first, so that they have all their nodes to themselves.
std::vector<int> ElementsFromInterface(const Cut& cut, Part sides) {
  std::vector<int> elements;
  for (const int element : Range(static_cast<int>(cut.topology->Elements())))
    if (sides == (Part::Neg | Part::Pos) || cut.IsActive(element, sides))
      elements.push_back(element);
  std::ranges::stable_partition(elements, [&](int nr) { return cut.Where(nr) == Part::If; });
  return WithLayers(*cut.topology, std::move(elements), kAccurateLayers);
}

/// Each node has two sites. Its value is that at the first, plus a multiple of their difference.
template <int D>
class VelocitySites {
 public:
  VelocitySites(const CutMesh& geometry, Part sides, size_t nodes, ThreadLoop& threads)
      : sites(2 * nodes),
        geometry_(geometry),
        cut_(geometry.Current()),
        sides_(sides),
        ways_(nodes) {
    if (sides != (Part::Neg | Part::Pos) &&
        cut_.Elements(Part::If | sides)->NumSet() < cut_.topology->Elements())
      closest_.emplace(geometry, "a one-sided velocity", threads);
  }

  void Place(std::span<const InterpolationNode> nodes, LocalHeap& heap) {
    const CellTransformation<D>* map = nullptr;
    for (int patch = 0; const InterpolationNode& node : nodes) {
      Site* pair = &sites[2 * node.row];
      const Part where = cut_.Where(node.element);
      if (closest_ && !cut_.IsActive(node.element, sides_)) {
        PlaceBeyond(node, patch, heap);
        continue;
      }
      const Part side = sides_ != (Part::Neg | Part::Pos) ? sides_ : where;
      pair[0] = {node.element, side == Part::If ? Part::Neg : side, node.point};
      if (geometry_.IsDeformed(node.element) && node.row >= geometry_.Mesh()->GetNV()) {
        if (map == nullptr) map = &geometry_.Map<D>(node.element, heap);
        const SimdVec<D> point = Broadcast(Vec<D>(node.point.Range(0, D)));
        if (const auto found = Preimage<D>(*map, CellTransformation<D>(map->Background()), point))
          pair[0].point = InSpace(Lane(*found, 0));
      }
      if (side == Part::If) pair[1] = {node.element, Part::Pos, pair[0].point};
    }
  }

  /// `travel` is how far the interface may get.
  double FactorAt(size_t node, double travel) const {
    const auto [length, size] = ways_[node];
    if (size == 0) return sites[(2 * node) + 1].element < 0 ? 0 : 0.5;
    return std::min(length, travel + (distance::kLinearReach * size)) / (kCurvatureStep * size);
  }

  std::vector<Site> sites;

 private:
  /// `patch` is the last foot's.
  void PlaceBeyond(const InterpolationNode& node, int& patch, LocalHeap& heap) {
    const HeapReset reset(heap);
    const ClosestPoint foot = closest_->Find(node.position, patch);
    patch = foot.patch;
    const CellTransformation<D>& map = geometry_.Map<D>(foot.element, heap);
    const double size = map.Background().Size();
    const Vec<D> point = foot.point.Range(0, D);
    const Vec<D> step = Vec<3>(kCurvatureStep * size * Unit(foot.offset)).Range(0, D);
    const Mat<D, D> inverse = Inv(Lane(map.Map(Broadcast(point)).gradient, 0));
    sites[2 * node.row] = {foot.element, sides_, foot.point};
    sites[(2 * node.row) + 1] = {foot.element, sides_, InSpace<D>(point + inverse * step)};
    ways_[node.row] = {L2Norm(foot.offset), size};
  }

  const CutMesh& geometry_;
  const Cut& cut_;
  Part sides_;
  std::optional<ClosestPoints> closest_;
  /// For a node beyond the side: its distance, and the size of the element at its foot.
  std::vector<std::pair<double, double>> ways_;
};

}  // namespace

void ExtendAlongNormals(const CutMesh& geometry, const std::string& name, const SidedField& field,
                        const FESpace& space, double width, FlatMatrix<> coefficients,
                        ThreadLoop& threads) {
  CheckAtSites(name, field, geometry);
  const NormalCoordinates coordinates(geometry, space, width, "the extension of " + name, threads);
  std::vector<Site> sites(coordinates.Interpolation().Nodes());
  coordinates.Interpolation().ForNodes(threads, [&](auto nodes, LocalHeap& heap) {
    for (size_t i = 0; const ClosestPoint& foot : coordinates.Of(nodes, heap))
      sites[nodes[i++].row] = {foot.element, Part::If, foot.point};
  });
  coordinates.Interpolation().Interpolate(FiniteValues(geometry, name, field, sites, threads),
                                          coefficients, threads);
}

void ContinueVelocity(const CutMesh& geometry, const SidedField& velocity, Part sides, double span,
                      const FESpace& space, FlatMatrix<> coefficients, ThreadLoop& threads) {
  CheckAtSites("velocity", velocity, geometry);
  const Cut& cut = geometry.Current();
  const NodalInterpolation interpolation(*cut.topology, space, ElementsFromInterface(cut, sides));
  Matrix<> values(interpolation.Nodes(), ColumnsOf(velocity));
  WithDimension(cut.topology->Dimension(), [&](auto d) {
    VelocitySites<d> placed(geometry, sides, interpolation.Nodes(), threads);
    interpolation.ForNodes(threads,
                           [&](auto nodes, LocalHeap& heap) { placed.Place(nodes, heap); });
    const Matrix<> pairs = FiniteValues(geometry, "velocity", velocity, placed.sites, threads);
    double speed = 0;
    for (const size_t row : Range(pairs.Height()))
      if (const int element = placed.sites[row].element;
          element >= 0 && cut.Where(element) == Part::If)
        speed = std::max(speed, L2Norm(pairs.Row(row)));
    for (const size_t node : Range(values.Height())) {
      const double factor = placed.FactorAt(node, speed * span);
      values.Row(node) = (1 - factor) * pairs.Row(2 * node) + factor * pairs.Row((2 * node) + 1);
    }
  });
  interpolation.Interpolate(values, coefficients, threads);
}

}  // namespace ngscut
