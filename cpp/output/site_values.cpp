#include "output/site_values.hpp"

#include "base/function_check.hpp"
#include "base/simd_evaluation.hpp"
#include "integrands/contents.hpp"

namespace ngscut {
namespace {

/// Sorts the sites of one element and part next to each other.
struct SiteRow {
  std::int64_t group;
  size_t row;
};

template <int D, class Scalar>
void EvaluateGroup(const CutMesh& geometry, const CoefficientFunction& function,
                   const SimdSupport& simd, std::span<const Site> sites,
                   std::span<const SiteRow> rows, FlatMatrix<> values, LocalHeap& heap) {
  const Site& first = sites[rows[0].row];
  CellTransformation<D>& map = geometry.Map<D>(first.element, heap);
  map.owner = &geometry;
  map.part = first.part;
  map.on_interface = first.part == Part::If;
  const FlatArray<Vec<3>> points(rows.size(), heap);
  for (const size_t i : Range(points)) points[i] = sites[rows[i].row].point;
  const SIMD_IntegrationRule rule = AsSimdRule(PackPoints(AsSpan(points), heap));
  const FlatMatrix<SIMD<Scalar>> packed(function.Dimension(), rule.Size(), heap);
  Evaluate<Scalar>(function, simd, map(rule, heap), packed, heap);
  for (const size_t i : Range(rows.size()))
    for (const size_t c : Range(packed.Height()))
      reinterpret_cast<Scalar*>(&values(rows[i].row, 0))[c] =
          GetLane(packed(c, i / kLanes), i % kLanes);
}

}  // namespace

void CheckAtSites(const std::string& name, const SidedField& field, const CutMesh& geometry) {
  geometry.CheckMeshDeformation();
  for (const auto& function : field) {
    CheckFunction(name, *function, *geometry.Mesh());
    const Contents contents = Inspect(*function);
    if (contents.normal || contents.tangent || contents.weingarten || contents.neighbour)
      throw InputError(
          "a point has no neighbour and no specialcf.normal; use geo.normal and geo.curvature");
  }
}

void EvaluateSites(const CutMesh& geometry, const SidedField& field, std::span<const Site> sites,
                   FlatMatrix<> values, ThreadLoop& threads) {
  std::vector<SiteRow> rows;
  rows.reserve(sites.size());
  for (const size_t row : Range(sites.size()))
    if (const Site& site = sites[row]; site.element >= 0)
      rows.push_back({(std::int64_t{site.element} << 3) + static_cast<int>(site.part), row});
  std::ranges::stable_sort(rows, {}, &SiteRow::group);

  values = std::numeric_limits<double>::quiet_NaN();
  const std::array<SimdSupport, 2> simd;
  constexpr size_t kRowsAtOnce = 128;
  threads.ForRanges("evaluate points", rows.size(), kRowsAtOnce, [&](IntRange range, auto& heap) {
    for (size_t first = range.First(), next = first; first < range.Next(); first = next) {
      while (next < range.Next() && rows[next].group == rows[first].group) next++;
      const HeapReset reset(heap);
      const int side = sites[rows[first].row].part == Part::Pos ? 1 : 0;
      WithDimension(geometry.Mesh()->GetDimension(), [&](auto d) {
        const auto evaluate =
            field[side]->IsComplex() ? EvaluateGroup<d, Complex> : EvaluateGroup<d, double>;
        evaluate(geometry, *field[side], simd[side], sites, {&rows[first], next - first}, values,
                 heap);
      });
    }
  });
}

}  // namespace ngscut
