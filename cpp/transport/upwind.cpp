#include "transport/upwind.hpp"

#include "polynomials/hierarchical_basis.hpp"

namespace ngscut {
namespace {

Rule InnerRule(ELEMENT_TYPE type, int order) { return WholeRule(type, (2 * order) + 1); }

Rule FacetRule(ELEMENT_TYPE type, int facet, int order, LocalHeap& heap) {
  return EmbedRule(InnerRule(ElementTopology::GetFacetType(type, facet), order),
                   {type, FacetVertices(type, facet)}, facet, heap);
}

}  // namespace

UpwindScheme::UpwindScheme(shared_ptr<const NodalCells> cells) : cells_(std::move(cells)) {
  const Topology& topology = cells_->GetTopology();
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  for (const ELEMENT_TYPE type : topology.Types()) {
    Points& points = points_[IsBox(type) ? 1 : 0];
    points.all = Unpacked(InnerRule(type, cells_->Order())).first;
    points.inner = points.all.size();
    for (int facet = 0; facet < ElementTopology::GetNFacets(type); facet++) {
      const auto on_facet = Unpacked(FacetRule(type, facet, cells_->Order(), heap)).first;
      points.all.insert(points.all.end(), on_facet.begin(), on_facet.end());
      points.per_facet = on_facet.size();
    }
  }
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    const Points& points = PointsOf(element);
    product_starts_.push_back(product_starts_.back() + points.all.size());
    term_starts_.push_back(term_starts_.back() + points.all.size() +
                           ((topology.Dimension() - 1) * points.inner));
  }
  terms_ = std::make_shared<VVector<double>>(term_starts_.back());
  products_ = std::make_shared<VVector<double>>(product_starts_.back());
  ElementOperator to_points(topology, terms_->Size(), cells_->Size());
  ElementOperator to_nodes(topology, cells_->Size(), products_->Size());
  for (const ELEMENT_TYPE type : topology.Types()) AddType(type, to_points, to_nodes);
  to_points_ = to_points.Sum();
  to_nodes_ = to_nodes.Sum();
}

void UpwindScheme::AddType(ELEMENT_TYPE type, ElementOperator& to_points,
                           ElementOperator& to_nodes) const {
  const LagrangeCell& cell = cells_->CellOf(type);
  const Points& points = points_[IsBox(type) ? 1 : 0];
  const auto nodes = [&](int element, auto& list) { AppendRange(cells_->NodesOf(element), list); };
  const auto terms = [&](size_t first, size_t count) {
    return [=, this](int element, Array<int>& list) {
      AppendRange(IntRange(first, first + count) + term_starts_[element], list);
    };
  };
  const size_t derivatives = Dim(type) * points.inner;
  to_points.Add(type, cell.Derivatives(std::span(points.all).first(points.inner)),
                terms(0, derivatives), nodes);

  const Matrix<> values = cell.Values(points.all);
  std::vector<double> weights = Unpacked(InnerRule(type, cell.order)).second;
  for (int facet = 0; facet < cell.facet_nodes.size(); facet++) {
    const std::vector<int>& own = cell.facet_nodes[facet];
    const IntRange rows(weights.size(), weights.size() + points.per_facet);
    Matrix<> jump(points.per_facet, 2 * own.size());
    for (const size_t i : Range(own.size())) {
      jump.Col(2 * i) = values.Rows(rows).Col(own[i]);
      jump.Col((2 * i) + 1) = -values.Rows(rows).Col(own[i]);
    }
    to_points.Add(type, jump, terms(derivatives + (facet * points.per_facet), points.per_facet),
                  [&](int element, Array<int>& list) {
                    for (size_t i = 0; const int other : cells_->Across({element, facet})) {
                      list.Append(other);
                      list.Append(static_cast<int>(cells_->NodesOf(element)[own[i++]]));
                    }
                  });
    const auto more = Unpacked(FacetRule(type, facet, cell.order, TLHeap())).second;
    weights.insert(weights.end(), more.begin(), more.end());
  }

  Matrix<> inverse_mass = cell.Mass(cell);
  CalcInverse(inverse_mass);
  Matrix<> tests = Trans(values);
  for (const size_t i : Range(weights.size())) tests.Col(i) *= weights[i];
  to_nodes.Add(type, Product(inverse_mass, tests), nodes, [&](int element, Array<int>& list) {
    AppendRange({product_starts_[element], product_starts_[element + 1]}, list);
  });
}

/// `velocities` are in reference coordinates. Returns how often the flow crosses the element in
/// unit time, at the fastest point.
template <int D>
double UpwindScheme::SampleElement(int element, FlatMatrix<Simd> velocities,
                                   FlatVector<> factors) const {
  const Points& points = PointsOf(element);
  const ELEMENT_TYPE type = cells_->GetTopology().Type(element);
  const FlatVector<Vec<D>> normals = ElementTopology::GetNormals<D>(type);
  Simd crossings = 0.0;
  for (const size_t i : Range(velocities.Width())) {
    Simd sum = 0.0;
    for (const Vec<D>& normal : normals) sum += fabs(Dot<D>(Broadcast(normal), velocities.Col(i)));
    // The last term passes on what is not finite.
    crossings = Larger(crossings, 0.5 * sum) + (0 * sum);
  }
  const FlatMatrix<> plain(D, velocities.Width() * kLanes,
                           reinterpret_cast<double*>(velocities.Data()));
  factors.Range(D * points.inner).AsMatrix(D, points.inner) = -plain.Cols(points.inner);
  for (size_t i = points.inner; i < points.all.size(); i++) {
    const double outwards =
        InnerProduct(normals[(i - points.inner) / points.per_facet], Vec<D>(plain.Col(i)));
    factors(((D - 1) * points.inner) + i) = outwards;
  }
  return LargestLane(crossings);
}

auto UpwindScheme::Sample(CoefficientFunction& velocity, double sign, ThreadLoop& threads) const
    -> Flow {
  const Topology& topology = cells_->GetTopology();
  CheckInElements("velocity", velocity, topology.Mesh());
  Flow flow{.factors = std::make_shared<VVector<double>>(terms_->Size())};
  const FlatVector<> factors = flow.factors->FV<double>();
  std::vector<double> crossings(topology.Elements());
  const SimdSupport simd;
  threads.ForEach("sample the velocity", topology.Elements(), [&](int element, LocalHeap& heap) {
    WithDimension(topology.Dimension(), [&](auto d) {
      const CellTransformation<d> map({topology, element});
      const FlatArray<SimdPoint> points = PackPoints(PointsOf(element).all, heap);
      const FlatMatrix<Simd> values(d, points.Size(), heap);
      Evaluate<double>(velocity, simd, map(AsSimdRule(points), heap), values, heap);
      for (const size_t i : Range(points))
        values.Col(i) = sign * map.Background().PullBack(points[i], values.Col(i));
      crossings[element] = SampleElement<d>(
          element, values, factors.Range(term_starts_[element], term_starts_[element + 1]));
    });
    if (!std::isfinite(crossings[element]))
      throw InputError("velocity is not finite near " + CentreOf(topology, element));
    for (size_t i = term_starts_[element] + (topology.Dimension() * PointsOf(element).inner);
         i < term_starts_[element + 1]; i++)
      factors(i) = ((transport::kUpwindShare * std::abs(factors(i))) - factors(i)) / 2;
  });

  const int order = cells_->Order();
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    const int beyond = IsBox(topology.Type(element)) ? 2 : topology.Dimension() + 1;
    flow.frequency = std::max(flow.frequency, (order + 1) * (order + beyond) * crossings[element]);
  }
  // At the boundary the scheme is fully upwind.
  for (const FacetSide side : cells_->OuterFacets()) {
    const Points& points = PointsOf(side.element);
    const size_t first = term_starts_[side.element] + (topology.Dimension() * points.inner) +
                         (side.local * points.per_facet);
    const FlatVector<> inflow = factors.Range(first, first + points.per_facet);
    for (double& factor : inflow)
      factor = std::max(0.0, 2 * factor / (1 + transport::kUpwindShare));
    flow.enters.push_back(MaxNorm(inflow) > transport::kLeastInflow * crossings[side.element]);
  }
  return flow;
}

void UpwindScheme::Apply(const Flow& flow, const BaseVector& values, BaseVector& rates) {
  to_points_->Mult(values, *terms_);
  const int dimension = cells_->GetTopology().Dimension();
  ParallelForRange(cells_->GetTopology().Elements(), [&](IntRange elements) {
    for (const int element : elements) {
      const Points& points = PointsOf(element);
      const double* term = &terms_->FV<double>()(term_starts_[element]);
      const double* factor = &flow.factors->FV<double>()(term_starts_[element]);
      double* product = &products_->FV<double>()(product_starts_[element]);
      // The last derivative is followed by the jumps.
      const size_t last = (dimension - 1) * points.inner;
      for (size_t i = 0; i < points.all.size(); i++) product[i] = factor[last + i] * term[last + i];
      for (size_t first = 0; first < last; first += points.inner)
        for (size_t i = 0; i < points.inner; i++) product[i] += factor[first + i] * term[first + i];
    }
  });
  to_nodes_->Mult(*products_, rates);
}

void UpwindScheme::FollowOutflow(const Flow& flow, FlatVector<> values) const {
  for (size_t i = 0; const FacetSide side : cells_->OuterFacets())
    if (flow.enters[i++] == 0) cells_->CopyOutwards(side, values);
}

}  // namespace ngscut
