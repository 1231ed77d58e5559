#include "shapes/combination.hpp"

#include "mesh/background_cell.hpp"

namespace ngscut {
namespace {

/// The values of the one plane that decides a cell, negative inside, and its leaf.
std::optional<std::pair<CellValues, int>> SinglePlane(const HardCell& cell) {
  const std::vector<int>& tokens = cell.domain.inside.tokens;
  const bool complement = tokens.size() == 2;
  if (cell.blocks.size() > 1 || cell.straight != nullptr || cell.domain.beyond || tokens.empty() ||
      tokens.size() > 2)
    return std::nullopt;
  const Block& block = cell.blocks[0];
  const auto surface = std::ranges::find(block.surfaces, tokens[0], &Surface::leaf);
  if (surface == block.surfaces.end() || !surface->IsPlanar() ||
      block.cell.Where(surface->plane, surface->error) != Part::If)
    return std::nullopt;
  CellValues values{.type = cell.type};
  for (int i = 0; const auto& [point, walls] : block.cell.vertices) {
    const double value = surface->plane(point);
    values.at[i++] = std::abs(value) <= surface->error ? 0 : (complement ? -value : value);
  }
  return std::pair(values, tokens[0]);
}

/// A level set is a polynomial in reference coordinates, and a polyhedron is planar in local ones.
void RefuseLevelSets(const HardCell& cell, const Topology& topology, int element) {
  for (const Block& block : cell.blocks)
    for (const Surface& surface : block.surfaces)
      if (cell.domain.Has(surface.leaf))
        throw InputError(
            "a level set and a triangulated shape or a polygon meet in the element at " +
            CentreOf(topology, element) +
            ", whose opposite facets are not parallel; use a mesh of simplices, or BackgroundMesh");
}

}  // namespace

Combination::Combination(const Layout& layout, const VertexLevelSet& vertices,
                         const Formula& inside, const std::optional<Formula>& beyond, int order)
    : layout_(layout),
      vertices_(vertices),
      order_(order),
      where_(vertices.topology->Elements()),
      slots_(where_.size(), kUncut) {
  if (layout.IsPlain()) {
    for (const size_t element : Range(where_.size())) where_[element] = vertices.Where(element);
    for (const HardElement& hard : layout.hard) AddHard(hard, {.inside = inside, .shape = inside});
    return;
  }
  const IntRange all(where_.size());
  if (all.Size() == 0) return;
  const bool is_shape = inside == layout.formula;
  layout.Descend(
      inside, all, false,
      [&](IntRange places, Part side) {
        for (const size_t place : places) where_[layout.order[place]] = side;
      },
      [&](size_t place, const Formula& rest) { AddCut(place, rest, beyond, is_shape); });
  if (vertices.band == 0) return;
  in_band_.resize(all.Size());
  layout.Descend(
      inside, all, true, [](IntRange, Part) {},
      [&](size_t place, const Formula&) { in_band_[layout.order[place]] = true; });
}

void Combination::AddCut(size_t place, const Formula& inside, const std::optional<Formula>& beyond,
                         bool is_shape) {
  const int element = layout_.order[place];
  const auto here = [&](const Formula& formula) {
    return formula.Given([&](int leaf) { return layout_.Where(leaf, {place, place + 1}, false); });
  };
  if (layout_.mapped[element] >= 0) {
    const auto holds = [](const Formula& formula, bool negative) {
      return formula.Combine([&](int) { return negative ? -1 : 1; }) < 0;
    };
    const bool flipped = holds(inside, false);
    const bool muted = beyond && !holds(here(*beyond), flipped);
    where_[element] = flipped ? Part::Neg : Part::Pos;
    if (holds(inside, true) == flipped) return;
    where_[element] = Part::If;
    slots_[element] = kMapped + (flipped ? kFlipped : 0) + (muted ? kMuted : 0);
    return;
  }
  const auto hard = std::ranges::lower_bound(layout_.hard, element, {}, &HardElement::element);
  const auto local = [&](const Formula& formula) {
    return formula.Renumbered([&](int leaf) {
      return static_cast<int>(std::ranges::lower_bound(hard->leaves, leaf) - hard->leaves.begin());
    });
  };
  AddHard(*hard, {.inside = local(inside),
                  .beyond = beyond ? std::optional(local(here(*beyond))) : std::nullopt,
                  .shape = local(is_shape ? inside : here(layout_.formula))});
}

void Combination::AddHard(const HardElement& element, Domain domain) {
  const Topology& topology = *vertices_.topology;
  HardCell cell{.type = topology.Type(element.element),
                .blocks = element.blocks,
                .domain = std::move(domain),
                .accuracy = element.accuracy};
  const auto matters = [&](const PolyhedralLeaf& leaf) { return cell.domain.Has(leaf.leaf); };
  if (std::ranges::any_of(element.polyhedra, matters)) {
    cell.straight = element.straight.get();
    cell.polyhedra = element.polyhedra;
    if (!cell.straight->GetChart().IsAffine()) RefuseLevelSets(cell, topology, element.element);
  }
  for (size_t local = 0; const int facet : topology.Mesh().GetElFacets(element.element))
    cell.outer[local++] = topology.IsOuter(facet);
  slots_[element.element] = static_cast<int>(hard_.size());
  hard_.emplace_back(element, std::move(cell), 2 * order_);
}

std::optional<Combination::Simple> Combination::SimpleAt(size_t element) const {
  if (const Hard* hard = HardAt(element)) {
    const auto plane = SinglePlane(hard->rules.GetCell());
    return plane ? std::optional(
                       Simple{.values = plane->first, .leaf = hard->element.leaves[plane->second]})
                 : std::nullopt;
  }
  if (layout_.IsPlain()) return Simple{.values = vertices_.On(element), .leaf = 0};
  if (slots_[element] == kUncut) return std::nullopt;
  const int bits = slots_[element] - kMapped;
  Simple simple{.values = vertices_.On(element),
                .leaf = (bits & kMuted) != 0 ? -1 : layout_.mapped[element]};
  if ((bits & kFlipped) != 0)
    for (double& value : simple.values.at) value = -value;
  return simple;
}

}  // namespace ngscut
