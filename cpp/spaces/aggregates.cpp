#include "spaces/aggregates.hpp"

#include "parallel/thread_loop.hpp"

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

/// The centre and the second moments of an element's share of a side.
template <int D>
struct Spread {
  Spread(const CutMesh& geometry, Part side, int element, LocalHeap& heap) {
    const HeapReset reset(heap);
    const Cut& cut = geometry.Current();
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
    for (const int i : Range(D)) mean(i) = moments(i, D);
    for (const int i : Range(D))
      for (const int j : Range(D)) covariance(i, j) = moments(i, j) - (mean(i) * mean(j));
    centre = Lane(cell(Broadcast(mean)).value, 0);
    covariance = Mat<D, D>(Mat<D, D>(cell.Jacobian() * covariance) * Trans(cell.Jacobian()));
  }

  /// The mean square of the distance to another's points, in units of this one's extent. It tells
  /// how much a polynomial can grow on the way.
  double DistanceTo(const Spread& other) const {
    const Mat<D, D> metric = Inv(covariance);
    const Vec<D> gap = other.centre - centre;
    return InnerProduct(gap, metric * gap) + Trace(Mat<D, D>(metric * other.covariance));
  }

  Vec<D> centre;
  Mat<D, D> covariance;
};

}  // namespace

Aggregates::Aggregates(const CutMesh& geometry, Part side, const BitArray& is_active) {
  const Cut& cut = geometry.Current();
  const Topology& topology = *cut.topology;
  std::vector<int> elements;
  for (const int element : Range(static_cast<int>(topology.Elements())))
    if (is_active.Test(element) && cut.Where(element) != side) elements.push_back(element);
  std::vector<double> shares(topology.Elements(), 1);
  ThreadLoop threads;
  threads.ForEach("find shares", elements.size(), [&](size_t i, LocalHeap& /*heap*/) {
    shares[elements[i]] = cut.ShareIn(elements[i], side);
  });
  std::ranges::stable_sort(elements, std::greater(), [&](int element) { return shares[element]; });

  std::vector<int> root_of(topology.Elements());
  std::iota(root_of.begin(), root_of.end(), 0);
  WithDimension(topology.Dimension(), [&](auto d) {
    std::unordered_map<int, Spread<d>> spreads;
    const auto spread = [&](int element) -> const Spread<d>& {
      return spreads.try_emplace(element, geometry, side, element, threads.Heap()).first->second;
    };
    for (const int element : elements) {
      const auto worth = [&](int other) {
        const bool is_foreign = topology.Material(other) != topology.Material(element);
        return shares[other] * (is_foreign ? kForeignRoot : 1);
      };
      const std::vector<int> around = Surroundings(cut, side, is_active, element);
      const double best = worth(std::ranges::max(around, {}, worth));
      double nearest = kInfinity;
      for (const int other : around) {
        // Elements with larger shares have their roots already.
        const int root = root_of[other];
        if (shares[element] >= kRootShare * worth(other) ||
            worth(other) < kRemoteRootShare * best ||
            (root != other && shares[element] >= kRemoteRootShare * best))
          continue;
        const double distance = spread(root).DistanceTo(spread(element));
        if (distance < nearest) std::tie(nearest, root_of[element]) = std::pair(distance, root);
      }
      if (root_of[element] != element)
        members.push_back({.element = element, .root = root_of[element]});
      else if (shares[element] < kWeakRoot)
        weak.push_back(element);
    }
  });
}

}  // namespace ngscut
