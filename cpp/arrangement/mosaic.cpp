#include "arrangement/mosaic.hpp"

#include "arrangement/thinning.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {
namespace {

Affine MapOnto(Simplex simplex) {
  Affine map{.origin = simplex.back(), .axes = 0.0};
  for (size_t j = 0; j + 1 < simplex.size(); j++) map.axes.Col(j) = simplex[j] - map.origin;
  return map;
}

/// Moves nodes from local coordinates to those of a chart's reference cell.
void PullBack(const Chart& chart, Nodes& nodes) {
  Affine map;
  Affine inverse;
  double measure = 0;
  for (Node& node : nodes) {
    if (measure == 0 || !chart.IsAffine()) {
      map = chart.Near(node.point);
      inverse = map.LeftInverse();
      measure = std::sqrt(Det(map.Metric()));
    }
    node.point = inverse(node.point);
    node.weight /= measure;
    if (node.leaf < 0) continue;
    node.normal = Vec<3>(Trans(map.axes) * node.normal);
    node.weight *= L2Norm(node.normal);
    node.normal = Unit(node.normal);
  }
}

}  // namespace

void AppendSimplexRule(Simplex simplex, int degree, const Node& pattern, Nodes& nodes) {
  const double size = SizeOf(simplex);
  if (size == 0) return;
  const Affine map = MapOnto(simplex);
  for (const SimdPoint& point : WholeRule(SimplexType(simplex.size() - 1), degree).points) {
    const SimdVec<3> image = map(SimdVec<3>(point));
    for (int lane = 0; lane < kLanes && point.Weight()[lane] != 0; lane++) {
      Node& node = nodes.emplace_back(pattern);
      node.point = Lane(image, lane);
      node.weight *= size * point.Weight()[lane];
    }
  }
}

Mosaic::Mosaic(const HardCell& element)
    : element_(element), type_(element.type), chart_(element.straight->GetChart()) {
  PartitionCurved();
}

Mosaic::Mosaic(const HardCell& element, ELEMENT_TYPE type, FlatArray<int> vertices, int facet)
    : element_(element),
      type_(type),
      facet_(facet),
      polygon_(element.straight->PolygonOf(vertices)),
      chart_(type, polygon_.corners) {
  PartitionCurved();
}

void Mosaic::ForEachTessera(Part part, const Tessellation::Visit& visit,
                            const bool& is_done) const {
  const Tessellation tessellation(element_);
  if (facet_ < 0)
    part == Part::If ? tessellation.ForEachFace(visit, is_done) : tessellation.ForEachSolid(visit);
  else if (part == Part::If)
    tessellation.ForEachBorder(polygon_, facet_, visit);
  else
    tessellation.ForEachOn(polygon_, facet_, visit);
}

bool Mosaic::IsCurved(const Tessera& tessera) const {
  const Setting& setting = tessera.setting;
  return !tessera.curved.empty() &&
         (!setting.on_face.empty() || !setting.on_facet.empty() ||
          element_.domain.inside.Given(setting.signs).Where() == Part::If);
}

template <class Visit>
void Mosaic::ForEachPlanar(Part part, const Visit& visit, const bool& is_done) const {
  const auto ask = [&](const Tessera& tessera) {
    if (IsCurved(tessera)) return;
    const auto answer =
        element_.Ask(tessera.setting, tessera.setting.signs, part, type_, IsOuter());
    if (answer.sign != 0) visit(tessera, answer);
  };
  ForEachTessera(part, ask, is_done);
}

void Mosaic::PartitionCurved() {
  const auto has_surfaces = [](const Block& block) { return !block.surfaces.empty(); };
  if (std::ranges::none_of(element_.blocks, has_surfaces) ||
      !Tessellation(element_).HasCurvedSurfaces())
    return;
  std::vector<Partition::Seed> seeds;
  for (const Part part : {Part::Neg, Part::If})
    ForEachTessera(part, [&](const Tessera& tessera) {
      if (IsCurved(tessera))
        tessera.AppendSeeds(Dim(element_.type), element_.straight->Noise(), seeds);
    });
  curved_ = std::make_unique<Partition>(element_, type_, IsOuter(), seeds);
}

Part Mosaic::FindWhere() const {
  bool has_face = curved_ && curved_->Has(Part::If);
  if (facet_ < 0)
    ForEachPlanar(Part::If, [&](const Tessera&, const auto&) { has_face = true; }, has_face);
  if (has_face) return Part::If;
  std::array<double, 2> sizes{};
  ForEachTessera(Part::Neg, [&](const Tessera& tessera) {
    if (IsCurved(tessera)) return;
    const Setting& setting = tessera.setting;
    double& size = sizes[element_.Ask(setting, setting.signs, Part::Pos, type_, IsOuter()).sign];
    tessera.ForEachSimplex([&](Simplex simplex) { size += SizeOf(simplex); });
  });
  for (const int side : {0, 1})
    for (const Node& node :
         curved_ ? curved_->Rule(side == 0 ? Part::Neg : Part::Pos, 0, 0) : Nodes())
      sizes[side] += node.weight;
  // Without a face, what an element has of its other side is a rounding error.
  if (facet_ >= 0 && std::ranges::min(sizes) > 0) return Part::If;
  return sizes[0] > sizes[1] ? Part::Neg : Part::Pos;
}

Part Mosaic::Where() const {
  if (where_ == Part{}) where_ = FindWhere();
  return where_;
}

Nodes Mosaic::Rule(Part part, RuleOrder order, int least_degree) const {
  const bool each_axis = order.each_axis && IsBox(type_);
  // Polynomials of the reference coordinates are only near to those of the local ones.
  const int spare = chart_.IsAffine() || order.degree == 0 ? 0 : 2;
  const int degree =
      std::min(((each_axis ? Dim(type_) : 1) * order.degree) + spare, kMaxQuadratureOrder);
  const bool thins = part != Part::If && facet_ < 0;
  const bool is_tensor = each_axis && chart_.IsAffine();
  const std::vector<Exponents> monomials =
      thins ? MonomialExponents(is_tensor ? type_ : SimplexType(Dim(type_)),
                                is_tensor ? order.degree : degree)
            : std::vector<Exponents>();
  // Thinning costs the cube of the moments, so with many it pays only on very many nodes.
  const size_t batch = std::max<size_t>(200'000, sqr(monomials.size()));
  const size_t most = monomials.size() <= kMostMoments ? 2 * monomials.size() : batch;

  Nodes nodes = curved_ ? curved_->Rule(part, order, least_degree) : Nodes();
  Nodes earlier;
  ForEachPlanar(part, [&](const Tessera& tessera, const Selection::Answer& answer) {
    const Node pattern{.weight = 1,
                       .normal = static_cast<double>(answer.sign) * tessera.setting.normal,
                       .leaf = answer.leaf,
                       .face = answer.face};
    tessera.ForEachSimplex(
        [&](Simplex simplex) { AppendSimplexRule(simplex, degree, pattern, nodes); });
    if (thins && nodes.size() > batch)
      std::ranges::copy(Thinned(std::exchange(nodes, {}), monomials, 2 * monomials.size()),
                        std::back_inserter(earlier));
  });
  nodes.insert(nodes.end(), earlier.begin(), earlier.end());
  if (thins && order.thin && nodes.size() > most)
    nodes = Thinned(std::move(nodes), monomials, monomials.size());
  if (facet_ >= 0 || !chart_.IsAffine()) PullBack(chart_, nodes);
  return nodes;
}

void Mosaic::AppendTiles(Part part, Tiles& tiles) const {
  const size_t first = tiles.size();
  if (curved_) curved_->AppendTiles(part, tiles);
  ForEachPlanar(part, [&](const Tessera& tessera, const auto&) {
    tessera.ForEachSimplex([&](Simplex simplex) {
      const Affine map = MapOnto(simplex);
      if (SizeOf(simplex) > 0) tiles.push_back({.origin = map.origin, .axes = map.axes});
    });
  });
  for (Tile& tile : std::span(tiles).subspan(first)) {
    if (chart_.IsAffine()) {
      const Affine map = chart_.At(0.0).LeftInverse().After({tile.origin, tile.axes});
      tile.origin = map.origin;
      tile.axes = map.axes;
    } else {
      tile = {
          .is_box = tile.is_box, .axes = Id<3>(), .map = [this, local = tile](const Vec<3>& point) {
            return chart_.Near(local(point)).LeftInverse()(local(point));
          }};
    }
  }
}

}  // namespace ngscut
