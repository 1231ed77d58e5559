#include "cut/point_search.hpp"

namespace ngscut {
namespace {

/// A point lies beyond a facet of its reference cell by normal . point - offset.
template <int D>
struct FacetPlane {
  Vec<D> normal;
  double offset;
};

template <int D>
const std::vector<FacetPlane<D>>& FacetPlanes(ELEMENT_TYPE type) {
  const auto make = [](ELEMENT_TYPE cell) {
    std::vector<FacetPlane<D>> planes;
    planes.reserve(ElementTopology::GetNFacets(cell));
    for (int facet = 0; facet < ElementTopology::GetNFacets(cell); facet++)
      planes.push_back(
          {ElementTopology::GetNormals<D>(cell)[facet], -BeyondFacet(cell, facet, Vec<D>(0.0))});
    return planes;
  };
  static const std::array tables{make(D == 2 ? ET_TRIG : ET_TET), make(D == 2 ? ET_QUAD : ET_HEX)};
  return tables[IsBox(type) ? 1 : 0];
}

}  // namespace

template <int D>
PointSearch<D>::PointSearch(const CutMesh& geometry, LocalHeap& heap)
    : geometry_(geometry), topology_(*geometry.Current().topology), heap_(heap) {}

template <int D>
const CellTransformation<D>& PointSearch<D>::MapOf(int element) {
  const CellTransformation<D>*& map = maps_[element % maps_.size()];
  if (map == nullptr || map->GetElementNr() != element) map = &geometry_.Map<D>(element, heap_);
  return *map;
}

template <int D>
auto PointSearch<D>::FitOf(const CellTransformation<D>& map, const Vec<D>& point) const -> Fit {
  Fit fit{.point = point, .outside = -kInfinity};
  const auto& planes = FacetPlanes<D>(map.GetElementType());
  for (int facet = 0; facet < planes.size(); facet++)
    if (const double beyond = InnerProduct(planes[facet].normal, point) - planes[facet].offset;
        beyond > fit.outside)
      std::tie(fit.outside, fit.facet) = std::pair(beyond, facet);
  if (fit.outside > 0) fit.outside -= kOnFacet + (kAffineNoise * map.Background().Noise());
  return fit;
}

template <int D>
Vec<D> PointSearch<D>::Guess(const CellTransformation<D>& map, const Vec<D>& position) const {
  const BackgroundCell<D>& cell = map.Background();
  const Vec<D> offset = position - cell.Centre();
  return Vec<D>(CentreCoordinate(cell.Type())) + cell.Inverse() * offset;
}

template <int D>
auto PointSearch<D>::FitInto(const CellTransformation<D>& map, const Vec<D>& position,
                             bool thorough) const -> Fit {
  SimdVec<D> point = Broadcast(Guess(map, position));
  const auto forward = [&](const SimdVec<D>& at) { return map.Map(at); };
  const auto invert = [&] {
    return Invert<D>(forward, Broadcast(position), point, map.Background().Noise());
  };
  const Fit fit = !map.IsCurvedElement() || invert() ? FitOf(map, Lane(point, 0)) : Fit{};
  if (!thorough || !map.IsCurvedElement() || fit.outside <= 0) return fit;
  // The extension of a strongly bent element can fold, and Newton's method may have ended there.
  point = ClosestPointInCell<D>(map, Broadcast(position)).first;
  const Fit second = invert() ? FitOf(map, Lane(point, 0)) : Fit{};
  return second.outside < fit.outside ? second : fit;
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Walk(int element, const Vec<D>& position) {
  // Well outside an element, its straight shape shows the way. That could go in circles, though.
  constexpr double kWellOutside = 0.1;
  constexpr double kTooFar = 8;
  for (int walked = 0; element >= 0 && walked < kLongestWalk; walked++) {
    const CellTransformation<D>& map = MapOf(element);
    Fit fit = FitOf(map, Guess(map, position));
    if (fit.outside > kTooFar) break;
    if (map.IsCurvedElement() && (fit.outside < kWellOutside || walked > kLongestWalk / 2))
      fit = FitInto(map, position, false);
    if (fit.facet < 0) break;
    if (fit.outside <= 0) return Location<D>{element, fit.point};
    element = topology_.Neighbour(element, topology_.Mesh().GetElFacets(element)[fit.facet]);
  }
  return std::nullopt;
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Find(const Vec<D>& position) {
  std::optional<Location<D>> found = Walk(last_, position);
  if (!found) found = Search(position);
  if (found) last_ = found->element;
  return found;
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Search(const Vec<D>& position) {
  // From an element nearby, a walk usually gets there in a few steps.
  std::optional<Location<D>> found;
  topology_.Tree().Near(InSpace(position), kOnFacet, [&](int element) {
    found = Walk(element, position);
    return true;
  });
  if (found) return found;
  // The boundary was in the way, or the position lies outside the straight-sided mesh.
  topology_.Tree().Near(InSpace(position), kOnFacet, [&](int element) {
    const HeapReset reset(heap_);
    const Fit fit = FitInto(geometry_.Map<D>(element, heap_), position, false);
    if (fit.outside <= 0) found = {element, fit.point};
    return found.has_value();
  });
  if (found) return found;
  return Nearest(position, 0, [&](int element) {
    return geometry_.IsDeformed(element) || topology_.IsCurved(element);
  });
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Nearest(const Vec<D>& position, double margin,
                                                   const std::function<bool(int)>& wanted) {
  std::optional<Location<D>> found;
  topology_.Tree().Near(InSpace(position), kLongestShift, [&](int element) {
    if (!wanted(element)) return false;
    const CellTransformation<D> straight({topology_, element});
    if (FitOf(straight, Guess(straight, position)).outside > kFarthestBend + margin) return false;
    const HeapReset reset(heap_);
    const Fit fit = FitInto(geometry_.Map<D>(element, heap_), position, true);
    if (fit.outside > margin) return false;
    found = {element, fit.point};
    margin = fit.outside;
    return margin <= 0;
  });
  return found;
}

template class PointSearch<2>;
template class PointSearch<3>;

}  // namespace ngscut
