#include "shapes/shape_cut.hpp"

#include <regex>

#include "arrangement/banks.hpp"
#include "arrangement/creases.hpp"
#include "arrangement/probing.hpp"
#include "arrangement/straits.hpp"
#include "mesh/background_cell.hpp"
#include "shapes/rims.hpp"

namespace ngscut {
namespace {

std::vector<std::vector<bool>> Matching(const std::optional<std::string>& pattern,
                                        std::span<const LeafLabel> labels) {
  std::vector<std::vector<bool>> matches;
  if (!pattern) return matches;
  const std::regex expression(*pattern);
  bool any = false;
  for (const LeafLabel& label : labels) {
    std::vector<bool>& faces = matches.emplace_back();
    for (const std::string& name : label.names) {
      faces.push_back(std::regex_match(name, expression));
      any = any || faces.back();
    }
  }
  if (!any) throw InputError("'" + *pattern + "' matches none of the geometry's faces");
  return matches;
}

double ReferenceOffset(const HardCell& cell, const Vec<3>& point) {
  return OffsetAt(cell, ChartAt(cell, point)(point));
}

/// Unlike a plain level set, a shape does not count what only touches a cell in its corners.
Part StrictSide(const CellValues& values) {
  const std::span corners(values.at.data(), values.Size());
  const auto [lowest, highest] = std::ranges::minmax(corners);
  if (lowest >= 0) return Part::Pos;
  return highest > 0 || std::ranges::count(corners, 0) >=
                            Dim(values.type) + (Dim(values.type) == 0 ? 1 : 0)
             ? Part::If
             : Part::Neg;
}

}  // namespace

ShapeCut::ShapeCut(const Combination& combination, const FaceChoice& faces)
    : combination_(combination),
      is_plain_(combination.GetLayout().IsPlain()),
      on_(Matching(faces.on, combination.GetLayout().labels)),
      meeting_(Matching(faces.meeting, combination.GetLayout().labels)),
      rims_(faces.rims) {
  if (faces.leaf) {
    const auto& labels = combination.GetLayout().labels;
    const auto found = std::ranges::find(labels, *faces.leaf, &LeafLabel::id);
    only_leaf_ = found == labels.end() ? -1 : static_cast<int>(found - labels.begin());
  }
  topology = combination.Vertices().topology;
  band = combination.Vertices().band;
  minds_gaps = true;
}

ShapeCut::Place ShapeCut::PlaceOf(const Cell& cell) const {
  Place place;
  place.element = static_cast<int>(cell.element.Nr());
  if (cell.element.IsVolume()) {
    place.type = topology->Type(place.element);
    for (const int local : {cell.facet, cell.edge}) {
      if (local < 0) continue;
      VertexNumbers vertices = FacetVertices(place.type, local);
      if (place.vertices.Size() > 0)
        for (int& vertex : vertices) vertex = place.vertices[vertex];
      place.vertices.SetSize0();
      place.vertices.Append(vertices);
      place.type = ElementTopology::GetFacetType(place.type, local);
    }
    return place;
  }
  const Ngs_Element own = topology->Mesh().GetElement(cell.element);
  place.type = own.GetType();
  const auto take = [&](int element) {
    place.vertices.SetSize0();
    for (const int vertex : own.Vertices())
      if (topology->Vertices(element).Contains(vertex))
        place.vertices.Append(static_cast<int>(topology->Vertices(element).Pos(vertex)));
    place.element = place.vertices.Size() == own.Vertices().Size() ? element : -1;
    return place.element >= 0;
  };
  if (cell.element.VB() == BND)
    if (const FacetSide side = topology->AdjacentCell(cell.element.Nr());
        side && take(side.element))
      return place;
  for (const int element : topology->Mesh().GetVertexElements(own.Vertices()[0]))
    if (take(element)) break;
  return place;
}

std::optional<Combination::Simple> ShapeCut::SimpleOn(const Place& place) const {
  const Part where = place.element >= 0 ? Where(place.element) : Part::Pos;
  if (where != Part::If) {
    CellValues constant{.type = place.type};
    constant.at.fill(where == Part::Neg ? -1 : 1);
    return Combination::Simple{.values = constant, .leaf = -1};
  }
  auto simple = combination_.SimpleAt(place.element);
  if (simple && place.vertices.Size() > 0) {
    const CellValues all = std::exchange(simple->values, {.type = place.type});
    for (const size_t i : Range(place.vertices)) simple->values.at[i] = all.at[place.vertices[i]];
  }
  return simple;
}

Part ShapeCut::Where(const Cell& cell) const {
  if (is_plain_ && combination_.Vertices().Where(cell) == Part::If) return Part::If;
  const Place place = PlaceOf(cell);
  if (const auto simple = SimpleOn(place))
    return is_plain_ ? simple->values.Where() : StrictSide(simple->values);
  const Part where = combination_.HardAt(place.element)->rules.Where(place.vertices);
  // A point or a curve on a face has the boundary conditions of both sides.
  if (where == Part::Pos && cell.element.VB() > BND) {
    const HardCell& hard = combination_.HardAt(place.element)->rules.GetCell();
    const auto on_face = [&](int vertex) {
      return ReferenceOffset(hard, ReferenceVertex<3>(hard.type, vertex)) < kNearestMargin;
    };
    if (std::ranges::any_of(AsSpan(place.vertices), on_face)) return Part::If;
  }
  return where;
}

Part ShapeCut::SideOfVertex(int vertex) const {
  if (is_plain_) return combination_.Vertices().SideOfVertex(vertex);
  const auto elements = topology->Mesh().GetVertexElements(vertex);
  for (const int element : elements)
    if (Where(element) != Part::If) return Where(element);
  if (elements.Size() == 0) return Part::Pos;
  const int corner = static_cast<int>(topology->Vertices(elements[0]).Pos(vertex));
  SimdPoint point =
      MakePoint(Broadcast(ReferenceVertex<3>(topology->Type(elements[0]), corner)), 0.0);
  Simd offset;
  Offsets(elements[0], {1, &point}, FlatVector<Simd>(1, &offset));
  return SideOf(offset[0]);
}

bool ShapeCut::IsActive(size_t element, Part part) const {
  return Reaches(element, part) || (is_plain_ ? combination_.Vertices().IsActive(element, Part::If)
                                              : combination_.IsInBand(element));
}

bool ShapeCut::HoldsGap(size_t element, Part part) const {
  const Combination::Hard* hard = combination_.HardAt(element);
  if (hard == nullptr) return Cut::HoldsGap(element, part);
  if (Where(element) != Part::If) return false;
  if (hard->rules.GetCell().straight != nullptr) return HasStrait(hard->rules.GetCell(), part);
  Mat<3, 3> to_physical = 0.0;
  WithDimension(topology->Dimension(), [&](auto d) {
    to_physical.Rows(0, d).Cols(0, d) =
        Trans(BackgroundCell<d>(*topology, static_cast<int>(element)).Inverse());
  });
  return HasGap(hard->rules.GetCell(), part, to_physical);
}

Rule ShapeCut::EdgesOn(const Place& place, int degree) const {
  const Combination::Hard* hard = combination_.HardAt(place.element);
  if (hard == nullptr || Where(place.element) != Part::If) return {};
  const std::vector<int>& leaves = hard->element.leaves;
  const auto wanted = [&](const Selection::Answer& a, const Selection::Answer& b) {
    return IsChosen(leaves[a.leaf], a.face) && meeting_[leaves[b.leaf]][b.face];
  };
  const HardCell& cell = hard->rules.GetCell();
  const Rule rule =
      Packed((cell.straight != nullptr ? CreaseRule : EdgeRule)(cell, degree, wanted), Part::If);
  return {.points = rule.points, .tangents = rule.normals, .storage = rule.storage};
}

Rule ShapeCut::RimsOn(const Place& place, int degree) const {
  const Combination::Hard* hard = combination_.HardAt(place.element);
  if (hard == nullptr || Where(place.element) != Part::If) return {};
  const std::vector<int>& leaves = hard->element.leaves;
  const auto moving = std::ranges::find(leaves, only_leaf_);
  if (moving == leaves.end()) return {};
  const Rims rims =
      RimRule(hard->rules.GetCell(), degree, static_cast<int>(moving - leaves.begin()),
              [&](const Selection::Answer& face) { return IsNamed(leaves[face.leaf], face.face); });
  const auto rules = std::make_shared<std::array<Rule, 3>>(std::array{
      Packed(rims.along, Part::If), Packed(rims.faces, Part::If), Packed(rims.walls, Part::If)});
  const auto& [along, faces, walls] = *rules;
  return {.points = along.points,
          .normals = faces.normals,
          .tangents = along.normals,
          .walls = walls.normals,
          .storage = rules};
}

Rule ShapeCut::RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const {
  const Place place = PlaceOf(cell);
  // This also checks the order.
  const Rule whole = WholeRule(place.type, order.degree);
  if (!meeting_.empty()) return EdgesOn(place, order.degree + 2);
  if (rims_) return RimsOn(place, order.degree + 2);
  if (const auto simple = SimpleOn(place))
    return part != Part::If || IsChosen(simple->leaf) ? CutRule(simple->values, part, order, heap)
                                                      : Rule{};
  const Combination::Hard& hard = *combination_.HardAt(place.element);
  if (const Part where = hard.rules.Where(place.vertices); where != Part::If)
    return where == part ? whole : Rule{};
  const shared_ptr<const Nodes> nodes = hard.rules.RuleOn(place.vertices, part, order);
  if (part != Part::If || (on_.empty() && !only_leaf_)) return Packed(*nodes, part);
  Nodes chosen;
  std::ranges::copy_if(*nodes, std::back_inserter(chosen), [&](const Node& node) {
    return IsChosen(hard.element.leaves[node.leaf], node.face);
  });
  return Packed(chosen, part);
}

void ShapeCut::AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const {
  const Place place = PlaceOf(cell);
  if (const auto simple = SimpleOn(place)) return AppendTiles(simple->values, part, tiles);
  combination_.HardAt(place.element)->rules.AppendTilesOn(place.vertices, part, tiles);
}

double ShapeCut::NegativeShareOf(const Cell& cell) const {
  const Place place = PlaceOf(cell);
  if (const auto simple = SimpleOn(place)) return NegativeShare(simple->values);
  return combination_.HardAt(place.element)->rules.NegativeShare(place.vertices);
}

FlatArray<SimdVec<3>> ShapeCut::Normals(size_t element, FlatArray<SimdPoint> points,
                                        FlatArray<SimdPoint> anchors, LocalHeap& heap) const {
  if (const auto simple = combination_.SimpleAt(element))
    return NormalsOf(simple->values, points, heap);
  const Combination::Hard* hard = combination_.HardAt(element);
  if (hard == nullptr)
    throw InputError(
        "the normal of a Shape has values on its cut elements only; use it on geo.ds(), or the "
        "gradient of a leaf's level set");
  const FlatArray<SimdVec<3>> normals(points.Size(), heap);
  Vec<3> last_anchor = kInfinity;
  std::pair<Surface, double> face;
  const HardCell& cell = hard->rules.GetCell();
  for (const size_t i : Range(points))
    for (int lane = 0; lane < kLanes; lane++) {
      if (const Vec<3> anchor = Lane(SimdVec<3>(anchors[i]), lane);
          MaxNorm(anchor - last_anchor) != 0) {
        face = NearestFace(cell, ChartAt(cell, anchor)(anchor));
        last_anchor = anchor;
      }
      const auto& [surface, sign] = face;
      const Vec<3> point = Lane(SimdVec<3>(points[i]), lane);
      const Vec<3> slope = Trans(ChartAt(cell, point).axes) * surface.SlopeAt(point);
      for (int j = 0; j < 3; j++) normals[i](j)[lane] = sign * slope(j);
    }
  return normals;
}

void ShapeCut::Offsets(size_t element, FlatArray<SimdPoint> points,
                       BareVector<Simd> offsets) const {
  if (const auto simple = combination_.SimpleAt(element))
    return OffsetsOf(simple->values, points, offsets);
  const Part where = Where(element);
  if (where == Part::If) {
    const HardCell& cell = combination_.HardAt(element)->rules.GetCell();
    for (const size_t i : Range(points))
      offsets(i) =
          Simd([&](int lane) { return ReferenceOffset(cell, Lane(SimdVec<3>(points[i]), lane)); });
    return;
  }
  // Next to a cut element, the interface may be as near as can be.
  double distance = 1;
  for (const int vertex : topology->Vertices(element))
    for (const int other : topology->Mesh().GetVertexElements(vertex))
      if (Where(other) == Part::If) distance = kEpsilon;
  for (const size_t i : Range(points)) offsets(i) = where == Part::Neg ? -distance : distance;
}

}  // namespace ngscut
