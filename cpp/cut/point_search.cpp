#include "cut/point_search.hpp"

namespace ngscut {
namespace {

template <int D>
Vec<3> InSpace(const Vec<D>& position) {
  return {position(0), position(1), D == 3 ? position(D - 1) : 0};
}

}  // namespace

template <int D>
auto PointSearch<D>::FitInto(const CellTransformation<D>& map, const Vec<D>& position) const
    -> Fit {
  const ELEMENT_TYPE type = map.GetElementType();
  const BackgroundCell<D>& cell = map.Background();
  const Vec<D> straight =
      Vec<D>(CentreCoordinate(type)) + cell.Inverse() * (position - cell.Centre());
  SimdVec<D> point = Broadcast(straight);
  const auto forward = [&](const SimdVec<D>& at) { return map.Map(at); };
  const auto invert = [&] { return Invert<D>(forward, Broadcast(position), point, cell.Noise()); };
  const auto fit = [&] {
    Fit result{.point = Lane(point, 0), .outside = -kInfinity};
    for (int facet = 0; facet < ElementTopology::GetNFacets(type); facet++)
      if (const double beyond = BeyondFacet(type, facet, result.point); beyond > result.outside)
        std::tie(result.outside, result.facet) = std::pair(beyond, facet);
    result.outside -= kOnFacet + (kAffineNoise * cell.Noise());
    return result;
  };
  if (!map.IsCurvedElement() || invert()) return fit();
  // The extension of a strongly bent element can fold, so start again from within it.
  point = ClosestPointInCell<D>(map, Broadcast(position)).first;
  return invert() ? fit() : Fit{};
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Walk(int element, const Vec<D>& position,
                                                LocalHeap& heap) const {
  for (int walked = 0; element >= 0 && walked < kLongestWalk; walked++) {
    const HeapReset reset(heap);
    const Fit fit = FitInto(geometry_.Map<D>(element, heap), position);
    if (fit.outside <= 0) return Location<D>{element, fit.point};
    if (fit.facet < 0) break;
    element = topology_.Neighbour(element, topology_.Mesh().GetElFacets(element)[fit.facet]);
  }
  return std::nullopt;
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Find(const Vec<D>& position, LocalHeap& heap) const {
  // From an element nearby, a walk usually gets there in a few steps.
  std::optional<Location<D>> found;
  int tries = 0;
  tree_.Near(InSpace(position), kOnFacet, [&](int element) {
    constexpr int kWalks = 2;
    found = Walk(element, position, heap);
    return found || ++tries == kWalks;
  });
  if (found) return found;
  // The boundary was in the way, or the position lies outside the straight-sided mesh.
  tree_.Near(InSpace(position), kOnFacet, [&](int element) {
    const HeapReset reset(heap);
    const Fit fit = FitInto(geometry_.Map<D>(element, heap), position);
    if (fit.outside <= 0) found = {element, fit.point};
    return found.has_value();
  });
  if (found) return found;
  const auto is_bent = [&](int element) {
    return geometry_.IsDeformed(element) || topology_.IsCurved(element);
  };
  return Nearest(position, 0, is_bent, heap);
}

template <int D>
std::optional<Location<D>> PointSearch<D>::Nearest(const Vec<D>& position, double margin,
                                                   const std::function<bool(int)>& wanted,
                                                   LocalHeap& heap) const {
  std::optional<Location<D>> found;
  tree_.Near(InSpace(position), kLongestShift, [&](int element) {
    if (!wanted(element)) return false;
    const HeapReset reset(heap);
    const Fit fit = FitInto(geometry_.Map<D>(element, heap), position);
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
