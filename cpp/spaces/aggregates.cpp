#include "spaces/aggregates.hpp"

namespace ngscut {
namespace {

/// The active elements at the vertices of one that its piece of the side leads to; itself first.
std::vector<int> Surroundings(const Cut& cut, Part side, const BitArray& is_active, int element) {
  const Topology& topology = *cut.topology;
  const auto is_near = [&](int other) {
    return std::ranges::any_of(AsSpan(topology.Vertices(other)),
                               [&](int at) { return topology.Vertices(element).Contains(at); });
  };
  std::vector<int> found{element};
  for (size_t i = 0; i < found.size(); i++)
    for (const int facet : topology.Mesh().GetElFacets(found[i])) {
      const int next = topology.IsOuter(facet) ? -1 : topology.Neighbour(found[i], facet);
      if (next >= 0 && is_active.Test(next) && is_near(next) &&
          std::ranges::find(found, next) == found.end() &&
          !(cut.Separates(side) && cut.PiecesOf(side).AreApart(found[i], next)))
        found.push_back(next);
    }
  return found;
}

}  // namespace

template <int D>
Aggregates::Spread Aggregates::SpreadOf(const Cut& cut, Part side, int element, LocalHeap& heap) {
  const HeapReset reset(heap);
  const BackgroundCell<D> cell(*cut.topology, element);
  Mat<D + 1, D + 1> moments = 0.0;
  const auto add = [&](const Rule& rule, double factor) {
    for (const SimdPoint& point : rule.points)
      for (const int i : Range(D + 1))
        for (const int j : Range(D + 1))
          moments(i, j) += factor * HSum(point.Weight() * (i < D ? point(i) : Simd(1.0)) *
                                         (j < D ? point(j) : Simd(1.0)));
  };
  add(cut.RuleOn(Cell(ElementId(VOL, element)), side, {2}, heap), 1);
  add(WholeRule(cell.Type(), 2), kWeightBeyondRoot);
  moments *= 1 / moments(D, D);
  Vec<D> mean;
  Mat<D, D> covariance;
  for (const int i : Range(D)) mean(i) = moments(i, D);
  for (const int i : Range(D))
    for (const int j : Range(D)) covariance(i, j) = moments(i, j) - (mean(i) * mean(j));
  covariance = Mat<D, D>(Mat<D, D>(cell.Jacobian() * covariance) * Trans(cell.Jacobian()));
  Spread spread;
  spread.centre.Range(0, D) = Lane(cell(Broadcast(mean)).value, 0);
  SliceMatrix<>(D, D, 3, spread.covariance.Data()) = covariance;
  SliceMatrix<>(D, D, 3, spread.inverse.Data()) = Inv(covariance);
  return spread;
}

double Aggregates::Spread::DistanceTo(const Vec<3>& position) const {
  const Vec<3> gap = position - centre;
  return InnerProduct(gap, inverse * gap);
}

double Aggregates::Spread::DistanceTo(const Spread& other) const {
  return DistanceTo(other.centre) + Trace(Mat<3, 3>(inverse * other.covariance));
}

Aggregates::Aggregates(const CutMesh& geometry, Part side, const BitArray& is_active,
                       ThreadLoop& threads) {
  const Cut& cut = geometry.Current();
  const Topology& topology = *cut.topology;
  std::vector<int> elements;
  for (const int element : Range(static_cast<int>(topology.Elements())))
    if (is_active.Test(element) && cut.Where(element) != side) elements.push_back(element);
  std::vector<double> shares(topology.Elements(), 1);
  threads.ForEach("find shares", elements.size(), [&](size_t i, LocalHeap& /*heap*/) {
    shares[elements[i]] = cut.ShareIn(elements[i], side);
  });
  std::ranges::stable_sort(elements, std::greater(), [&](int element) { return shares[element]; });
  const auto spread = [&](int element) -> const Spread& {
    const auto [place, is_new] = spreads_.try_emplace(element);
    if (is_new)
      place->second = WithDimension(topology.Dimension(), [&](auto d) {
        return SpreadOf<d>(cut, side, element, threads.Heap());
      });
    return place->second;
  };

  std::vector<int> root_of(topology.Elements());
  std::iota(root_of.begin(), root_of.end(), 0);
  for (const int element : elements) {
    const auto is_foreign = [&](int other) {
      return topology.Material(other) != topology.Material(element);
    };
    const auto worth = [&](int other) {
      return shares[other] * (is_foreign(other) ? kForeignRoot : 1);
    };
    const std::vector<int> around = Surroundings(cut, side, is_active, element);
    const double fair = kRemoteRootShare * worth(std::ranges::max(around, {}, worth));
    std::vector<int> roots;
    // Elements with larger shares have their roots already.
    for (const int other : around)
      if (shares[element] < kRootShare * worth(other) && worth(other) >= fair &&
          (root_of[other] == other || shares[element] < fair))
        roots.push_back(root_of[other]);
    if (roots.empty()) {
      well_cut.push_back(element);
      continue;
    }
    if (std::ranges::all_of(roots, is_foreign))
      across_borders.push_back(element);
    else
      std::erase_if(roots, is_foreign);
    std::ranges::for_each(roots, spread);
    std::ranges::stable_sort(roots, {},
                             [&](int root) { return spread(root).DistanceTo(spread(element)); });
    root_of[element] = roots[0];
    members.push_back({.element = element, .roots = std::move(roots)});
  }
}

int Aggregates::RootAt(const Member& member, const Vec<3>& position) const {
  int nearest = member.roots[0];
  double bound = kNearerRoot * spreads_.at(nearest).DistanceTo(position);
  for (const int root : member.roots)
    if (const double distance = spreads_.at(root).DistanceTo(position); distance < bound) {
      nearest = root;
      bound = (1 - kEquallyNear) * distance;
    }
  return nearest;
}

}  // namespace ngscut
