#include "transport/nodal_cells.hpp"

#include <elementbyelement.hpp>
#include <l2hofe.hpp>
#include <numeric>

#include "base/function_check.hpp"
#include "integrands/contents.hpp"
#include "mesh/inverse_map.hpp"
#include "polynomials/hierarchical_basis.hpp"
#include "polynomials/lattice.hpp"

namespace ngscut {
namespace {

/// NGSolve's orthogonal polynomials, or their derivatives, in the layout of LagrangeCell.
Matrix<> OrthogonalModes(ELEMENT_TYPE type, int order, std::span<const Vec<3>> points,
                         bool derivatives) {
  return SwitchET<ET_TRIG, ET_QUAD, ET_TET, ET_HEX>(type, [&](auto cell) {
    const L2HighOrderFE<cell.ElementType()> element(order);
    Matrix<> values(points.size() * (derivatives ? Dim(type) : 1), element.GetNDof());
    Matrix<> gradients(element.GetNDof(), Dim(type));
    for (const size_t i : ngcore::Range(points.size())) {
      const IntegrationPoint point(points[i], 0);
      if (!derivatives) {
        element.CalcShape(point, values.Row(i));
        continue;
      }
      element.CalcDShape(point, gradients);
      for (int j = 0; j < Dim(type); j++) values.Row((j * points.size()) + i) = gradients.Col(j);
    }
    return values;
  });
}

/// A vertex's function in the linear or multilinear basis.
double VertexWeight(ELEMENT_TYPE type, int vertex, const Vec<3>& point) {
  CellValues values{.type = type};
  values.at[vertex] = 1;
  return Multilinear(values)(Broadcast(point)).value(0)[0];
}

}  // namespace

std::pair<std::vector<Vec<3>>, std::vector<double>> Unpacked(const Rule& rule) {
  std::vector<Vec<3>> points;
  std::vector<double> weights;
  for (const SimdPoint& point : rule.points)
    for (int lane = 0; lane < kLanes; lane++)
      if (point.Weight()[lane] != 0) {
        points.push_back(Lane(SimdVec<3>(point), lane));
        weights.push_back(point.Weight()[lane]);
      }
  return {points, weights};
}

void CheckInElements(const std::string& name, CoefficientFunction& function,
                     const MeshAccess& mesh) {
  CheckFunction(name, function, mesh);
  const Contents contents = Inspect(function);
  if (contents.normal || contents.tangent || contents.weingarten || contents.neighbour)
    throw InputError(name +
                     " is read inside the elements, where there is no specialcf.normal and no "
                     "neighbour; use geo.normal");
}

LagrangeCell::LagrangeCell(ELEMENT_TYPE type, int order)
    : type(type),
      order(order),
      nodes(Lattice::Get(type, order).nodes),
      facet_nodes(ElementTopology::GetNFacets(type)),
      to_modes_(OrthogonalModes(type, order, nodes, false)) {
  CalcInverse(to_modes_);
  for (int facet = 0; facet < facet_nodes.size(); facet++)
    for (int node = 0; node < nodes.size(); node++)
      if (WithDimension(Dim(type), [&](auto d) {
            return BeyondFacet<d>(type, facet, nodes[node].Range(0, d)) > -kOnFacet;
          }))
        facet_nodes[facet].push_back(node);
}

Matrix<> LagrangeCell::Values(std::span<const Vec<3>> points) const {
  return Product(OrthogonalModes(type, order, points, false), to_modes_);
}

Matrix<> LagrangeCell::Derivatives(std::span<const Vec<3>> points) const {
  return Product(OrthogonalModes(type, order, points, true), to_modes_);
}

Matrix<> LagrangeCell::Mass(const LagrangeCell& other) const {
  const auto [points, weights] = Unpacked(WholeRule(type, order + other.order));
  Matrix<> weighted = Trans(Values(points));
  for (const size_t i : Range(points.size())) weighted.Col(i) *= weights[i];
  return Product(weighted, other.Values(points));
}

int LagrangeCell::NodeAt(const Vec<3>& point) const {
  const auto distance = [&](const Vec<3>& node) { return L2Norm2(node - point); };
  return static_cast<int>(std::ranges::min_element(nodes, {}, distance) - nodes.begin());
}

NodalCells::NodalCells(shared_ptr<const Topology> topology, int order)
    : topology_(std::move(topology)), order_(order) {
  for (const ELEMENT_TYPE type : topology_->Types())
    cells_[IsBox(type) ? 1 : 0].emplace(type, order);
  const int elements = static_cast<int>(topology_->Elements());
  // The values at quadrature points have indices too, and are fewer than this.
  if (elements * 10.0 * std::pow(order + 2, topology_->Dimension()) >
      std::numeric_limits<int>::max())
    throw InputError("the mesh has too many elements for Advect at this order");
  for (const int element : Range(elements))
    starts_.push_back(starts_.back() +
                      static_cast<int>(CellOf(topology_->Type(element)).nodes.size()));
  size_ = starts_.back();

  std::map<std::array<int, 8>, std::vector<int>> matchings;
  for (const int element : Range(elements)) {
    const LagrangeCell& cell = CellOf(topology_->Type(element));
    for (int facet = 0; facet < cell.facet_nodes.size(); facet++) {
      const FacetSide own{.element = element, .local = facet};
      const FacetSide other = topology_->Across(own);
      if (!other) {
        outer_facets_.push_back(own);
        for (size_t i = 0; i < cell.facet_nodes[facet].size(); i++)
          across_.push_back(static_cast<int>(size_++));
        continue;
      }
      std::array<int, 8> key{cell.type, facet, topology_->Type(other.element)};
      std::ranges::copy(AsSpan(topology_->MatchingVertices({own, other})), &key[3]);
      const auto [entry, is_new] = matchings.try_emplace(key);
      if (is_new) entry->second = Matching(own, other);
      for (const int node : entry->second) across_.push_back(starts_[other.element] + node);
    }
    across_starts_.push_back(across_.size());
  }
}

std::vector<int> NodalCells::Matching(FacetSide own, FacetSide other) const {
  const LagrangeCell& cell = CellOf(topology_->Type(own.element));
  const LagrangeCell& next = CellOf(topology_->Type(other.element));
  const VertexNumbers here = FacetVertices(cell.type, own.local);
  const VertexNumbers there = topology_->MatchingVertices({own, other});
  std::vector<int> matching;
  for (const int node : cell.facet_nodes[own.local]) {
    Vec<3> point = 0.0;
    for (const size_t i : Range(here))
      point += VertexWeight(cell.type, here[i], cell.nodes[node]) *
               ReferenceVertex<3>(next.type, there[i]);
    matching.push_back(next.NodeAt(point));
  }
  return matching;
}

std::span<const int> NodalCells::Across(FacetSide side) const {
  const size_t count = CellOf(topology_->Type(side.element)).facet_nodes[0].size();
  return {&across_[across_starts_[side.element] + (side.local * count)], count};
}

void NodalCells::CopyOutwards(FacetSide side, FlatVector<> values) const {
  const int* outer = Across(side).data();
  for (const int node : CellOf(topology_->Type(side.element)).facet_nodes[side.local])
    values(*outer++) = values(starts_[side.element] + node);
}

void NodalCells::Sample(const std::string& name, CoefficientFunction& function, bool only_outer,
                        FlatVector<> values, ThreadLoop& threads) const {
  CheckInElements(name, function, topology_->Mesh());
  const SimdSupport simd;
  const auto sample = [&](int element, std::span<const Vec<3>> points, int first, LocalHeap& heap) {
    const SIMD_IntegrationRule rule = AsSimdRule(PackPoints(points, heap));
    const FlatMatrix<Simd> packed(1, rule.Size(), heap);
    WithDimension(topology_->Dimension(), [&](auto d) {
      const CellTransformation<d> map({*topology_, element});
      if (!function.DefinedOn(map)) throw InputError(name + " must be defined on the whole mesh");
      Evaluate<double>(function, simd, map(rule, heap), packed, heap);
    });
    for (int i = 0; i < points.size(); i++) {
      values(first + i) = packed(0, i / kLanes)[i % kLanes];
      if (!std::isfinite(values(first + i)))
        throw InputError(name + " is not finite near " + CentreOf(*topology_, element));
    }
  };
  if (only_outer)
    return threads.ForEach("sample the inflow", outer_facets_.size(), [&](size_t i, auto& heap) {
      const FacetSide side = outer_facets_[i];
      const LagrangeCell& cell = CellOf(topology_->Type(side.element));
      std::vector<Vec<3>> points;
      for (const int node : cell.facet_nodes[side.local]) points.push_back(cell.nodes[node]);
      sample(side.element, points, Across(side)[0], heap);
    });
  threads.ForEach("sample the level set", topology_->Elements(), [&](int element, auto& heap) {
    sample(element, CellOf(topology_->Type(element)).nodes, starts_[element], heap);
  });
  for (const FacetSide side : outer_facets_) CopyOutwards(side, values);
}

void ElementOperator::Add(ELEMENT_TYPE type, const Matrix<>& matrix, const ElementIndices& rows,
                          const ElementIndices& columns) {
  std::vector<int> elements;
  for (const int element : Range(static_cast<int>(topology_.Elements())))
    if (topology_.Type(element) == type) elements.push_back(element);
  const auto tabulate = [&](const ElementIndices& list, size_t count) {
    Table<int> table(elements.size(), count);
    Array<int> indices;
    for (const size_t i : Range(elements.size())) {
      indices.SetSize0();
      list(elements[i], indices);
      table[i] = indices;
    }
    return table;
  };
  const shared_ptr<BaseMatrix> term = std::make_shared<ConstantElementByElementMatrix<>>(
      height_, width_, matrix, tabulate(rows, matrix.Height()), tabulate(columns, matrix.Width()));
  sum_ = sum_ ? std::make_shared<SumMatrix>(sum_, term) : term;
}

}  // namespace ngscut
