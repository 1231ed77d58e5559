#include "evolution/nodal_interpolation.hpp"

#include <numeric>

#include "mesh/inverse_map.hpp"
#include "polynomials/hierarchical_basis.hpp"
#include "polynomials/lattice.hpp"

namespace ngscut {

/// The modes of an entity take up what the vertices and the entities around it leave at its nodes.
struct NodalInterpolation::Table {
  struct Stage {
    const Entity* entity;
    std::vector<Vec<3>> nodes;
    /// The basis functions before its own, at its nodes.
    Matrix<> earlier;
    Matrix<> to_modes;

    /// Its nodes in an order on which all elements agree.
    std::vector<int> SharedOrder(FlatArray<int> vertices) const {
      // No two nodes have the same mean of these.
      constexpr std::array kByRank{0.0, 1.0, 2.718281828, 9.869604401};
      std::vector<double> keys(nodes.size());
      for (const int vertex : entity->vertices) {
        const auto is_lower = [&](int other) { return vertices[other] < vertices[vertex]; };
        const double value = kByRank[std::ranges::count_if(entity->vertices, is_lower)];
        for (const size_t i : Range(keys.size())) keys[i] += value * earlier(i, vertex);
      }
      std::vector<int> order(nodes.size());
      std::iota(order.begin(), order.end(), 0);
      std::ranges::sort(order, {}, [&](int node) { return keys[node]; });
      return order;
    }
  };

  Table(ELEMENT_TYPE type, int order) {
    const int corners = ElementTopology::GetNVertices(type);
    IntegrationRule points;
    for (const int vertex : Range(corners))
      points.Append(IntegrationPoint(ReferenceVertex<3>(type, vertex), 0));
    for (const Entity& entity :
         order == 1 ? std::span<const Entity>() : std::span(Basis::Get(type, order).entities)) {
      Stage& stage = stages.emplace_back(&entity);
      for (const Vec<3>& node : Lattice::Get(type, order).nodes)
        if (IsInside(type, entity, node)) {
          stage.nodes.push_back(node);
          points.Append(IntegrationPoint(node(0), node(1), node(2)));
        }
      const Matrix<> values = ShapeValues(type, order, points).Rows(entity.modes + corners);
      stage.earlier = values.Cols(0, corners + entity.modes.First());
      stage.to_modes = values.Cols(entity.modes + corners);
      CalcInverse(stage.to_modes);
    }
    to_basis = ShapeValues(type, order, points);
    CalcInverse(to_basis);
  }

  /// There, just the functions of the entity's vertices are positive.
  static bool IsInside(ELEMENT_TYPE type, const Entity& entity, const Vec<3>& node) {
    IntegrationRule point;
    point.Append(IntegrationPoint(node(0), node(1), node(2)));
    const Matrix<> values = ShapeValues(type, 1, point);
    for (int vertex = 0; vertex < values.Width(); vertex++)
      if ((values(0, vertex) > kTableRounding) !=
          (entity.vertices.empty() || std::ranges::count(entity.vertices, vertex) > 0))
        return false;
    return true;
  }

  std::vector<Stage> stages;
  /// From the values at all nodes to the coefficients in local orientation.
  Matrix<> to_basis;
};

auto NodalInterpolation::TableOf(int element) const -> const Table& {
  static std::array<std::array<Lazy<Table>, kMaxOrder + 1>, kCellTypes> tables;
  const ELEMENT_TYPE type = topology_.Type(element);
  return tables[TypeIndex(type)][order_].Get([&] { return Table(type, order_); });
}

NodalInterpolation::NodalInterpolation(const Topology& topology, const FESpace& space,
                                       std::vector<int> elements)
    : topology_(topology),
      order_(space.GetOrder()),
      elements_(std::move(elements)),
      starts_{topology.Mesh().GetNV()} {
  for (const int element : elements_) stride_ = std::max(stride_, TableOf(element).stages.size());
  blocks_.resize(elements_.size() * stride_);
  std::vector<int> owners(space.GetNDof(), -1);
  Array<DofId> dofs;
  for (const size_t place : Range(elements_.size())) {
    const auto& stages = TableOf(elements_[place]).stages;
    const size_t corners = topology.Vertices(elements_[place]).Size();
    space.GetDofNrs(ElementId(VOL, elements_[place]), dofs);
    if (dofs.Size() != corners + (stages.empty() ? 0 : stages.back().entity->modes.Next()))
      throw InputError("the space of an earlier result has been changed; make a new geometry");
    size_t row = starts_.back();
    for (const size_t i : Range(stages.size())) {
      const int first = dofs[corners + stages[i].entity->modes.First()];
      if (owners[first] < 0) {
        owners[first] = static_cast<int>(place);
        row += stages[i].nodes.size();
      }
      blocks_[(place * stride_) + i] = {.first_dof = first, .owner = owners[first]};
    }
    starts_.push_back(row);
  }
}

std::vector<size_t> NodalInterpolation::RowsAt(size_t place) const {
  const FlatArray<int> vertices = topology_.Vertices(elements_[place]);
  std::vector<size_t> rows(vertices.Data(), vertices.Data() + vertices.Size());
  for (size_t i = 0; const Table::Stage& stage : TableOf(elements_[place]).stages) {
    const auto [first_dof, owner] = blocks_[(place * stride_) + i++];
    const Table::Stage* sampled = TableOf(elements_[owner]).stages.data();
    size_t first_row = starts_[owner];
    for (const Block* block = &blocks_[owner * stride_]; block->first_dof != first_dof; sampled++)
      if (block++->owner == owner) first_row += sampled->nodes.size();
    const size_t start = rows.size();
    rows.resize(start + stage.nodes.size());
    std::iota(&rows[start], &rows[start] + stage.nodes.size(), first_row);
    if (owner == place || stage.nodes.size() == 1) continue;
    const std::vector<int> there = sampled->SharedOrder(topology_.Vertices(elements_[owner]));
    for (size_t j = 0; const int node : stage.SharedOrder(vertices))
      rows[start + node] = first_row + there[j++];
  }
  return rows;
}

Matrix<> NodalInterpolation::LagrangeValues(size_t place, const IntegrationRule& points) const {
  const int element = elements_[place];
  return Product(ShapeValues(topology_.Type(element), order_, points), TableOf(element).to_basis);
}

void NodalInterpolation::ForVertices(ThreadLoop& threads, const Visit& visit) const {
  const MeshAccess& mesh = topology_.Mesh();
  std::vector<int> owners(mesh.GetNV(), -1);
  const auto claim = [&](int element) {
    for (const int vertex : topology_.Vertices(element)) owners[vertex] = element;
  };
  for (const int element : Range(static_cast<int>(topology_.Elements()))) claim(element);
  std::for_each(elements_.rbegin(), elements_.rend(), claim);
  constexpr size_t kAtOnce = 256;
  threads.ForRanges("sample vertices", owners.size(), kAtOnce, [&](IntRange range, auto& heap) {
    const FlatArray<InterpolationNode> nodes(range.Size(), heap);
    size_t count = 0;
    for (const int vertex : range) {
      const int element = owners[vertex];
      if (element < 0) continue;
      const int local = static_cast<int>(topology_.Vertices(element).Pos(vertex));
      nodes[count++] = {.row = static_cast<size_t>(vertex),
                        .element = element,
                        .point = ReferenceVertex<3>(topology_.Type(element), local),
                        .position = mesh.GetPoint<3>(vertex)};
    }
    visit({nodes.Data(), count}, heap);
  });
}

void NodalInterpolation::ForNodes(ThreadLoop& threads, const Visit& visit) const {
  ForVertices(threads, visit);
  threads.ForEach("sample nodes", elements_.size(), [&](size_t place, LocalHeap& heap) {
    const int element = elements_[place];
    const FlatArray<Vec<3>> points(starts_[place + 1] - starts_[place], heap);
    if (points.Size() == 0) return;
    Vec<3>* next = points.Data();
    for (const Block* block = &blocks_[place * stride_];
         const auto& stage : TableOf(element).stages)
      if (block++->owner == place) next = std::ranges::copy(stage.nodes, next).out;

    const FlatArray<InterpolationNode> nodes(points.Size(), heap);
    WithDimension(topology_.Dimension(), [&](auto d) {
      const BackgroundCell<d> cell(topology_, element);
      for (size_t first = 0; first < points.Size(); first += kLanes) {
        const SimdVec<d> images = cell(Gather(AsSpan(points), first).Range(0, d)).value;
        for (size_t i = first; i < std::min(first + kLanes, points.Size()); i++)
          nodes[i] = {.row = starts_[place] + i,
                      .element = element,
                      .point = points[i],
                      .position = InSpace(Lane(images, static_cast<int>(i - first)))};
      }
    });
    visit(AsSpan(nodes), heap);
  });
}

void NodalInterpolation::SolveBlocks(size_t place, NODE_TYPE type, FlatMatrix<> values,
                                     FlatMatrix<> coefficients, LocalHeap& heap) const {
  const auto& stages = TableOf(elements_[place]).stages;
  const std::span<const Block> blocks(&blocks_[place * stride_], stages.size());
  const auto is_due = [&](size_t i) {
    return blocks[i].owner == place && stages[i].entity->type == type;
  };
  size_t end = stages.size();
  while (end > 0 && !is_due(end - 1)) end--;
  if (end == 0) return;

  const FlatArray<int> vertices = topology_.Vertices(elements_[place]);
  FlatMatrix<> local(vertices.Size() + stages.back().entity->modes.Next(), values.Width(), heap);
  local = 0.0;
  for (const size_t i : Range(vertices)) local.Row(i) = coefficients.Row(vertices[i]);
  size_t row = starts_[place];
  for (const size_t i : Range(end)) {
    const auto& [entity, nodes, earlier, to_modes] = stages[i];
    const int orientation = entity->Orientation(vertices.Data());
    const auto shared = coefficients.Rows(blocks[i].first_dof, blocks[i].first_dof + nodes.size());
    if (entity->type < type)
      AddReoriented(entity->to_local[orientation], shared,
                    local.Rows(entity->modes + vertices.Size()));
    if (is_due(i)) {
      FlatMatrix<> rest(nodes.size(), values.Width(), heap);
      const FlatMatrix<> modes(nodes.size(), values.Width(), heap);
      rest = values.Rows(row, row + nodes.size());
      SubAB(earlier, local.Rows(0, earlier.Width()), rest);
      MultMatMat(to_modes, rest, modes);
      AddReoriented(entity->to_shared[orientation], modes, shared);
    }
    if (blocks[i].owner == place) row += nodes.size();
  }
}

void NodalInterpolation::Interpolate(FlatMatrix<> values, FlatMatrix<> coefficients,
                                     ThreadLoop& threads) const {
  coefficients = 0.0;
  coefficients.Rows(0, starts_.front()) = values.Rows(0, starts_.front());
  if (stride_ == 0) return;
  for (const NODE_TYPE type : {NT_EDGE, NT_FACE, NT_CELL})
    threads.ForEach("interpolate", elements_.size(), [&](size_t place, LocalHeap& heap) {
      SolveBlocks(place, type, values, coefficients, heap);
    });
}

std::vector<int> WithLayers(const Topology& topology, std::vector<int> elements, int layers) {
  std::vector<bool> has_element(topology.Elements());
  for (const int element : elements) has_element[element] = true;
  std::vector<bool> has_vertex(topology.Mesh().GetNV());
  for (size_t first = 0; layers > 0 && elements.size() < topology.Elements(); layers--) {
    const IntRange last_layer(first, elements.size());
    first = elements.size();
    for (const size_t i : last_layer)
      for (const int vertex : topology.Vertices(elements[i])) {
        if (has_vertex[vertex]) continue;
        has_vertex[vertex] = true;
        for (const int next : topology.Mesh().GetVertexElements(vertex))
          if (!has_element[next]) {
            elements.push_back(next);
            has_element[next] = true;
          }
      }
  }
  return elements;
}

}  // namespace ngscut
