#include "output/point_values.hpp"

#include <numeric>

#include "cut/point_search.hpp"
#include "fields/cut_field.hpp"
#include "spaces/active_space.hpp"
#include "spaces/composition.hpp"
#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

constexpr Part kEverywhere = Part::Neg | Part::Pos | Part::If;

const FESpace* SpaceOfLeaf(const CoefficientFunction& node) {
  const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
  return leaf != nullptr ? leaf->GetGridFunction().GetFESpace().get() : nullptr;
}

Part SupportOfLeaf(const CoefficientFunction& node, const CutMesh& geometry) {
  if (IsField(node, geometry, CutField::Kind::Curvature)) return Part::If;
  const FESpace* space = SpaceOfLeaf(node);
  if (space == nullptr) return kEverywhere;
  if (dynamic_cast<const GridFunction*>(&node) != nullptr && !space->GetEvaluator())
    throw InputError("field has a function of a product space; pass one of its components");
  Part support = kEverywhere;
  for (const ActiveSpace* active : ActiveSpacesIn(*space)) {
    if (&active->GetGeometry()->Root() != &geometry.Root())
      throw InputError("field has a function of another geometry; use that one's Evaluate");
    if (active->GetGeometry().get() == &geometry)
      support = support & (active->GetPart() | Part::If);
  }
  return IsExactly<TwoSidedSpace>(*space) ? kEverywhere : support;
}

/// A rank's say about a position. The highest wins, but `Beside` only against `Lacking`.
enum Claim : std::uint8_t {
  None,
  /// The position lies in one of its elements, but that and its neighbours lack the part.
  Lacking,
  /// It has an element with the part right next to the position.
  Beside,
  Holding,
};

struct Placement {
  Site site;
  Claim claim = None;
};

template <int D>
class PointPlacer {
 public:
  PointPlacer(const CutMesh& geometry, const PointQuery& query)
      : cut_(geometry.Current()), query_(query) {
    for (const int side : {0, 1})
      query.functions[side]->TraverseTree([&](const CoefficientFunction& node) {
        if (const FESpace* space = SpaceOfLeaf(node)) spaces_[side].push_back(space);
      });
  }

  Placement Place(const Vec<D>& position, PointSearch<D>& search, LocalHeap& heap) const {
    if (!std::isfinite(L2Norm(position))) return {};
    const auto found = search.Find(position);
    if (!found) return PlaceBeside(position, search, heap);
    const double offset = OffsetAt(*found);
    const Part where = cut_.Where(found->element);
    const Part discrete = where != Part::If ? where : PartOfRange(offset, offset);
    if (std::abs(offset) > query_.margin)
      return {Intersects(discrete, query_.part) ? SiteOn(*found, discrete) : Site{}, Holding};

    const Part part = IsBoth() ? TrueSide(*found, position, heap).value_or(discrete) : query_.part;
    if (cut_.Reaches(found->element, part)) return {SiteOn(*found, part), Holding};
    // The interface runs along a facet, or passes between the vertices of the element.
    if (const auto next = NextIn(part, position, search)) return {SiteOn(*next, part), Holding};
    return {IsBoth() ? SiteOn(*found, discrete) : Site{}, Lacking};
  }

 private:
  bool IsBoth() const { return query_.part == (Part::Neg | Part::Pos); }

  std::optional<Location<D>> NextIn(Part part, const Vec<D>& position,
                                    PointSearch<D>& search) const {
    const auto next = search.Nearest(position, D * query_.margin,
                                     [&](int element) { return cut_.Reaches(element, part); });
    return next && IsNearly(part, *next) ? next : std::nullopt;
  }

  /// For a position that may lie in an element of another rank.
  Placement PlaceBeside(const Vec<D>& position, PointSearch<D>& search, LocalHeap& heap) const {
    if (!cut_.topology->GetCommunicator().IsDistributed()) return {};
    std::optional<Part> part = query_.part;
    if (IsBoth()) {
      const auto near = search.Nearest(position, D * query_.margin, [](int) { return true; });
      part = near ? TrueSide(*near, position, heap) : std::nullopt;
    }
    const auto next = part ? NextIn(*part, position, search) : std::nullopt;
    return next ? Placement{SiteOn(*next, *part), Beside} : Placement{};
  }

  double OffsetAt(const Location<D>& location) const {
    SimdPoint packed = MakePoint(Broadcast(location.point), 0.0);
    Simd offset;
    cut_.Offsets(location.element, {1, &packed}, FlatVector<Simd>(1, &offset));
    return offset[0];
  }

  /// Whether a point lies in a part, up to the margins of two elements.
  bool IsNearly(Part part, const Location<D>& location) const {
    const double offset = OffsetAt(location);
    return PartOfRange(offset, offset) == part || std::abs(offset) <= 2 * D * query_.margin;
  }

  Site SiteOn(const Location<D>& location, Part part) const {
    for (const FESpace* space : spaces_[part == Part::Pos ? 1 : 0])
      if (!space->DefinedOn(ElementId(VOL, location.element))) return {};
    return {location.element, part, InSpace(location.point)};
  }

  std::optional<Part> TrueSide(const Location<D>& near, const Vec<D>& position,
                               LocalHeap& heap) const {
    if (!query_.levelset) return std::nullopt;
    const auto [element, point] = Locate<D>(*cut_.topology, near.element, position);
    const CellTransformation<D> map({*cut_.topology, element});
    const IntegrationPoint at(point(0), point(1), D == 3 ? point(D - 1) : 0, 0);
    const double value = query_.levelset->Evaluate(map(at, heap));
    return std::isfinite(value) ? std::optional(PartOfRange(value, value)) : std::nullopt;
  }

  const Cut& cut_;
  const PointQuery& query_;
  std::array<std::vector<const FESpace*>, 2> spaces_;
};

/// The rows of `positions` along Morton's curve, so that each search starts near its goal.
std::vector<size_t> InMortonOrder(FlatMatrix<> positions) {
  const std::vector<unsigned> keys = MortonKeys(positions);
  std::vector<size_t> rows(keys.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, {}, [&](size_t row) { return std::pair(keys[row], row); });
  return rows;
}

/// Gives all ranks the values of the one that has the best claim.
void Agree(const Topology& topology, const std::vector<Claim>& claims, FlatMatrix<> values) {
  const NgMPI_Comm ranks = topology.Mesh().GetCommunicator();
  // For each position: the best claim together with its rank, and whether any rank lacks the part.
  Array<int> best(2 * claims.size());
  const auto bid = [&](size_t row) { return (claims[row] * ranks.Size()) + ranks.Rank(); };
  for (const size_t row : Range(claims.size())) {
    best[2 * row] = bid(row);
    best[(2 * row) + 1] = claims[row] == Lacking ? 1 : 0;
  }
  topology.GetCommunicator().Vote();
  ranks.AllReduce(FlatArray<int>(best), NG_MPI_MAX);
  for (const size_t row : Range(claims.size()))
    if (best[2 * row] != bid(row))
      values.Row(row) = 0.0;
    else if (claims[row] == Beside && best[(2 * row) + 1] == 0)
      values.Row(row) = std::numeric_limits<double>::quiet_NaN();
  ranks.AllReduce(FlatArray<double>(values.AsVector().Size(), values.Data()), NG_MPI_SUM);
}

template <int D>
void EvaluateAll(const CutMesh& geometry, const PointQuery& query, FlatMatrix<> positions,
                 FlatMatrix<> values, ThreadLoop& threads) {
  const PointPlacer<D> placer(geometry, query);
  std::vector<Site> sites(positions.Height());
  std::vector<Claim> claims(positions.Height());
  const Topology& topology = *geometry.Current().topology;
  const std::vector<size_t> rows = InMortonOrder(positions);
  constexpr size_t kRowsAtOnce = 128;
  threads.ForRanges("locate points", topology.Elements() > 0 ? rows.size() : 0, kRowsAtOnce,
                    [&](IntRange range, LocalHeap& heap) {
                      PointSearch<D> search(geometry, heap);
                      for (const size_t i : range) {
                        const Placement found =
                            placer.Place(Vec<D>(positions.Row(rows[i])), search, heap);
                        sites[rows[i]] = found.site;
                        claims[rows[i]] = found.claim;
                      }
                    });
  EvaluateSites(geometry, query.functions, sites, values, threads);
  if (topology.GetCommunicator().IsDistributed()) Agree(topology, claims, values);
}

Part SupportOfNode(CoefficientFunction& node, const CutMesh& geometry,
                   std::map<const CoefficientFunction*, Part>& known) {
  if (const auto entry = known.find(&node); entry != known.end()) return entry->second;
  const auto inputs = node.InputCoefficientFunctions();
  const auto of = [&](size_t i) { return SupportOfNode(*inputs[i], geometry, known); };
  Part support = kEverywhere;
  if (inputs.Size() == 3 && ClassNameHas(node, "IfPos") &&
      IsField(*inputs[0], geometry, CutField::Kind::Negative)) {
    support = (of(1) & Part::Neg) | (of(2) & (Part::Pos | Part::If));
  } else if (inputs.Size() == 0) {
    // A compiled function shows what it is made of in this way only.
    node.TraverseTree([&](const CoefficientFunction& inner) {
      support = support & SupportOfLeaf(inner, geometry);
    });
  } else {
    for (const size_t i : Range(inputs))
      if (inputs[i]) support = support & of(i);
  }
  return known[&node] = support;
}

}  // namespace

Part SupportOf(CoefficientFunction& function, const CutMesh& geometry) {
  std::map<const CoefficientFunction*, Part> known;
  return SupportOfNode(function, geometry, known);
}

void EvaluateAt(const CutMesh& geometry, const PointQuery& query, FlatMatrix<> positions,
                FlatMatrix<> values, ThreadLoop& threads) {
  CheckAtSites("field", query.functions, geometry);
  WithDimension(geometry.Current().topology->Dimension(),
                [&](auto d) { EvaluateAll<d>(geometry, query, positions, values, threads); });
}

}  // namespace ngscut
