#include "arrangement/partition.hpp"

namespace ngscut {
namespace {

/// Moves nodes from a piece's coordinates to the cell's.
void MapNodes(const Affine& map, std::span<Node> nodes) {
  const Mat<3, 3> metric = map.Metric();
  const double measure = std::sqrt(Det(metric));
  const Mat<3, 3> covector_map = map.axes * Inv(metric);
  for (Node& node : nodes) {
    node.point = map(node.point);
    node.weight *= measure;
    if (L2Norm2(node.normal) == 0) continue;
    node.normal = Vec<3>(covector_map * node.normal);
    node.weight *= L2Norm(node.normal);
    node.normal = Unit(node.normal);
  }
}

bool IsAlongAxis(const Vec<3>& vector) {
  return L2Norm(vector) - MaxNorm(vector) <= arrangement::kNarrowest * L2Norm(vector);
}

}  // namespace

Selection::Answer Partition::Ask(const Piece& piece, Part part, SideBits sides, int surface) const {
  Signs signs = piece.signs;
  for (const size_t i : Range(piece.groups.size()))
    for (const auto& [leaf, opposite] : piece.groups[i])
      signs[leaf] = ((sides >> i) % 2 == 1) != opposite ? Part::Neg : Part::Pos;
  if (surface < 0) return element_.Ask(piece, signs, part, type_, is_outer_);
  Flips flips;
  for (const auto& [leaf, opposite] : piece.groups[surface]) flips.push_back(leaf);
  Selection::Answer answer = element_.domain.Face(signs, flips, [&](const Signs& at) {
    return element_.domain.IsInside(at, piece.on_facet, is_outer_);
  });
  if ((sides >> surface) % 2 == 0) answer.sign *= -1;
  return answer;
}

Selection Partition::Select(const Piece& piece, Part part) const {
  if (part != Part::If && !piece.on_face.empty())
    return {.faces = false, .ask = [](SideBits, int) { return Selection::Answer{}; }};
  std::map<std::pair<SideBits, int>, Selection::Answer> known;
  return {.faces = part == Part::If && piece.on_face.empty(),
          .ask = [this, &piece, part, known](SideBits sides, int surface) mutable {
            const auto [entry, is_new] = known.try_emplace({sides, surface});
            if (is_new) entry->second = Ask(piece, part, sides, surface);
            return entry->second;
          }};
}

bool Partition::Has(Part part) const {
  return std::ranges::any_of(pieces_, [&](const Piece& piece) {
    const Selection selection = Select(piece, part);
    return piece.sweep ? piece.sweep->HasAny(selection)
                       : !selection.faces && selection.ask(0, -1).sign != 0;
  });
}

Part Partition::Where() const {
  if (Has(Part::If)) return Part::If;
  if (!Has(Part::Neg)) return Part::Pos;
  return Has(Part::Pos) ? Part::If : Part::Neg;
}

/// Each level integrates what the one inside it has integrated between sloping bounds.
Sweep::Degrees Partition::DegreesFor(const Piece& piece, RuleOrder order, int least_degree) const {
  const Graphs& graphs = piece.sweep->GetGraphs();
  const bool curved = !graphs.GetSurfaces().empty();
  const int degree = order.degree;
  const bool each_axis = order.each_axis && IsBox(type_);
  const bool aligned = std::ranges::all_of(
      std::array{0, 1, 2}, [&](int j) { return IsAlongAxis(piece.to_cell.axes.Col(j)); });
  if (curved) {
    const int inner = each_axis && !aligned ? 3 * degree / 2 : degree;
    const int outer = std::max(inner, least_degree) + 2;
    // In the plane more points cost little.
    return {outer + 2, Dim(element_.type) == 2 ? outer + 4 : outer, inner};
  }
  if (std::ranges::all_of(graphs.GetCell().walls, IsAlongAxis, &Plane::slope) &&
      (aligned || !each_axis))
    return {degree, degree, degree};
  if (each_axis && aligned) return {(3 * degree) + 2, (2 * degree) + 1, degree};
  const int total = each_axis ? Dim(type_) * degree : degree;
  return {total + 2, total + 1, total};
}

Nodes Partition::Rule(Part part, RuleOrder order, int least_degree) const {
  Nodes nodes;
  for (const Piece& piece : pieces_) {
    Selection selection = Select(piece, part);
    for (const int sign : {1, -1}) {
      // The nodes of a planar face come as those of a cell, so each orientation has its own pass.
      if (sign < 0 && piece.on_face.empty()) continue;
      const auto ask = [&](SideBits sides, int surface) {
        const Selection::Answer answer = selection.ask(sides, surface);
        return selection.faces || answer.sign == sign ? answer : Selection::Answer{};
      };
      const size_t first = nodes.size();
      if (piece.sweep) {
        piece.sweep->AppendNodes({.faces = selection.faces, .ask = ask},
                                 DegreesFor(piece, order, least_degree), nodes);
      } else if (const auto answer = selection.faces ? Selection::Answer{} : ask(0, -1);
                 answer.sign != 0) {
        const int degree = order.degree * (order.each_axis && IsBox(type_) ? Dim(type_) : 1);
        for (const IntegrationPoint& point : GaussRule(piece.dimension * degree))
          nodes.push_back(
              {.point = point(0) * Axis(0), .weight = point.Weight(), .leaf = answer.leaf});
      }
      const std::span added = std::span(nodes).subspan(first);
      MapNodes(piece.to_cell, added);
      if (!piece.on_face.empty())
        for (Node& node : added) {
          node.normal = static_cast<double>(sign) * piece.normal;
          node.face = piece.face;
        }
    }
  }
  return nodes;
}

void Partition::AppendTiles(Part part, Tiles& tiles) const {
  for (const Piece& piece : pieces_) {
    const Selection selection = Select(piece, part);
    if (piece.sweep)
      piece.sweep->AppendTiles(selection, piece.to_cell, tiles);
    else if (!selection.faces && selection.ask(0, -1).sign != 0)
      tiles.push_back({.origin = piece.to_cell.origin, .axes = piece.to_cell.axes});
  }
}

}  // namespace ngscut
