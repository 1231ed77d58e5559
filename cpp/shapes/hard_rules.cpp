#include "shapes/hard_rules.hpp"

#include "arrangement/mosaic.hpp"
#include "arrangement/probing.hpp"
#include "arrangement/thinning.hpp"

namespace ngscut {
namespace {

ELEMENT_TYPE TypeWith(size_t vertices) {
  constexpr std::array kTypes{ET_POINT, ET_SEGM, ET_TRIG, ET_QUAD};
  return kTypes.at(vertices - 1);
}

/// The map from the reference cell with so many vertices onto these.
Affine EmbeddingOf(ELEMENT_TYPE type, FlatArray<int> vertices) {
  const bool quadrilateral = vertices.Size() == 4;
  Affine map{.origin = ReferenceVertex<3>(type, quadrilateral ? vertices[0] : vertices.Last()),
             .axes = 0.0};
  for (int j = 0; j < Dim(TypeWith(vertices.Size())); j++)
    map.axes.Col(j) =
        ReferenceVertex<3>(type, vertices[quadrilateral ? (2 * j) + 1 : j]) - map.origin;
  return map;
}

/// As many facets as it takes to meet in these vertices alone; outer ones first.
std::vector<int> FacetsAt(const HardCell& cell, FlatArray<int> vertices) {
  std::vector<int> facets;
  for (int facet = 0; facet < ElementTopology::GetNFacets(cell.type); facet++) {
    const VertexNumbers own = FacetVertices(cell.type, facet);
    if (std::ranges::all_of(AsSpan(vertices), [&](int vertex) { return own.Contains(vertex); }))
      facets.push_back(facet);
  }
  std::ranges::stable_partition(facets, [&](int facet) { return cell.outer[facet]; });
  return facets;
}

std::unique_ptr<const Division> Divide(const HardCell& cell, FlatArray<int> vertices) {
  if (vertices.Size() == 0) {
    if (cell.straight == nullptr) return std::make_unique<Partition>(cell);
    return std::make_unique<Mosaic>(cell);
  }
  const ELEMENT_TYPE type = TypeWith(vertices.Size());
  const std::vector<int> facets = FacetsAt(cell, vertices);
  if (cell.straight != nullptr) return std::make_unique<Mosaic>(cell, type, vertices, facets[0]);
  return std::make_unique<Partition>(cell, type, facets, EmbeddingOf(cell.type, vertices));
}

double CountPoints(ELEMENT_TYPE type, int degree) {
  double count = 0;
  for (const SimdPoint& point : WholeRule(type, degree).points)
    count += HSum(IfZero(point.Weight(), Simd(0.0), Simd(1.0)));
  return count;
}

/// Thins a rule that has over four times the points of a mapped element's; absent for any other.
std::optional<Nodes> ThinnedRule(Nodes nodes, const HardCell& cell, Part part, RuleOrder order,
                                 int least_degree) {
  const bool faces = part == Part::If;
  const ELEMENT_TYPE type = cell.type;
  const bool planar = std::ranges::all_of(cell.blocks, [](const Block& block) {
    return std::ranges::all_of(block.surfaces, &Surface::IsPlanar);
  });
  // Integrands on a curved face hold its normal, which their degree does not count.
  const int degree = faces && !planar ? std::max(order.degree, least_degree) : order.degree;
  const bool each_axis = !faces || (planar && order.each_axis);
  const ELEMENT_TYPE simplex = SimplexType(Dim(type));
  // On average, a mapped element has the points of so many whole ones.
  const double pieces =
      IsBox(type) ? (faces ? 2.5 : Dim(type) + 0.3) : (faces ? 1.25 : 0.75 * Dim(type));
  const auto most = static_cast<size_t>(
      4 * pieces * CountPoints(faces ? ElementTopology::GetFacetType(type, 0) : type, degree));
  const auto monomials = each_axis ? MonomialExponents(type, degree)
                                   : MonomialExponents(simplex, degree + (IsBox(type) ? 2 : 0));
  if (nodes.size() <= (faces ? most : std::max(monomials.size(), most)) ||
      monomials.size() > kMostMoments)
    return std::nullopt;
  // Each face keeps its own integrals.
  if (faces) std::ranges::stable_sort(nodes, {}, &Node::leaf);
  Nodes thinned;
  for (auto first = nodes.begin(), next = first; first != nodes.end(); first = next) {
    next = std::find_if(first, nodes.end(),
                        [&](const Node& node) { return node.leaf != first->leaf; });
    std::ranges::copy(Thinned({first, next}, monomials, most * (next - first) / nodes.size()),
                      std::back_inserter(thinned));
  }
  return thinned;
}

}  // namespace

const Division& HardRules::DivisionOf(FlatArray<int> vertices) const {
  const std::scoped_lock lock(mutex_);
  auto& division = divisions_[{vertices.Data(), vertices.Data() + vertices.Size()}];
  if (!division) division = Divide(cell_, vertices);
  return *division;
}

Part HardRules::Where() const {
  return where_.Get([&] {
    return cell_.straight == nullptr && ShowsBothSides(cell_) ? Part::If
                                                              : DivisionOf({0, nullptr}).Where();
  });
}

Part HardRules::Where(FlatArray<int> vertices) const {
  if (vertices.Size() == 0 || Where() != Part::If) return Where();
  return DivisionOf(vertices).Where();
}

double HardRules::NegativeShare(FlatArray<int> vertices) const {
  const ELEMENT_TYPE type = vertices.Size() > 0 ? TypeWith(vertices.Size()) : cell_.type;
  const auto compute = [&] {
    double volume = 0;
    for (const Node& node : DivisionOf(vertices).Rule(Part::Neg, 0, least_degree_))
      volume += node.weight;
    return std::min(1.0, IsBox(type) ? volume : volume * std::tgamma(Dim(type) + 1));
  };
  return vertices.Size() > 0 ? compute() : share_.Get(compute);
}

shared_ptr<const Nodes> HardRules::RuleOn(FlatArray<int> vertices, Part part,
                                          RuleOrder order) const {
  const std::tuple key(part, order.degree, order.each_axis);
  const bool thin = order.thin && vertices.Size() == 0;
  if (const std::scoped_lock lock(mutex_); thin && thinned_.contains(key)) return thinned_[key];
  auto nodes = std::make_shared<Nodes>(DivisionOf(vertices).Rule(part, order, least_degree_));
  if (!thin) return nodes;
  // A mosaic thins its own volume rules, and the normals on its faces allow no thinning.
  if (cell_.straight == nullptr) {
    auto thinned = ThinnedRule(*nodes, cell_, part, order, least_degree_);
    if (!thinned) return nodes;
    *nodes = std::move(*thinned);
  } else if (part == Part::If) {
    return nodes;
  }
  nodes->shrink_to_fit();
  const std::scoped_lock lock(mutex_);
  return thinned_[key] = nodes;
}

void HardRules::AppendTilesOn(FlatArray<int> vertices, Part part, Tiles& tiles) const {
  DivisionOf(vertices).AppendTiles(part, tiles);
}

Rule Packed(const Nodes& nodes, Part part) {
  const size_t size = (nodes.size() + kLanes - 1) / kLanes;
  const auto storage = std::make_shared<std::pair<Array<SimdPoint>, Array<SimdVec<3>>>>(
      size, part == Part::If ? size : 0);
  auto& [points, normals] = *storage;
  for (const size_t i : Range(size)) {
    const auto node = [&](int lane) -> const Node& {
      return nodes[std::min((i * kLanes) + lane, nodes.size() - 1)];
    };
    SimdVec<3> point;
    for (int j = 0; j < 3; j++) {
      point(j) = Simd([&](int lane) { return node(lane).point(j); });
      if (part == Part::If) normals[i](j) = Simd([&](int lane) { return node(lane).normal(j); });
    }
    points[i] = MakePoint(point, Simd([&](int lane) {
                            return (i * kLanes) + lane < nodes.size() ? node(lane).weight : 0;
                          }));
  }
  return {.points = points, .normals = normals, .storage = storage};
}

}  // namespace ngscut
