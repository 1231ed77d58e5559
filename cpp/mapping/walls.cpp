#include "mapping/walls.hpp"

namespace ngscut {
namespace {

/// Curved facets of one named boundary that meet at a smaller angle are one smooth wall.
constexpr double kSmoothAngle = 0.3;
/// The same for curved facets with different names.
constexpr double kSeamAngle = 0.01;
/// Normals of straight facets differ by less than this, plus rounding, if they are coplanar.
constexpr double kFlatAngle = 1e-10;
/// The farthest that the middle of an entity may slide, relative to the entity's length.
constexpr double kLongestSlide = 0.1;
/// No bubble of an edge or a face exceeds this.
constexpr double kBubbleHeight = 0.25;

template <int D>
Vec<D> CentreOf(ELEMENT_TYPE type, const Entity& entity) {
  Vec<D> centre = 0.0;
  for (const int vertex : entity.vertices) centre += ReferenceVertex<D>(type, vertex);
  return (1.0 / static_cast<double>(entity.vertices.size())) * centre;
}

template <int D>
Vec<D> FacetNormal(const BackgroundCell<D>& cell, int facet, const Vec<D>& point) {
  const Mat<D, D> inverse = Inv(Lane(cell(Broadcast(point)).gradient, 0));
  const Vec<D> normal = Trans(inverse) * ElementTopology::GetNormals<D>(cell.Type())[facet];
  return (1 / L2Norm(normal)) * normal;
}

template <int D>
double SineBetween(const Vec<D>& a, const Vec<D>& b) {
  return L2Norm(a - InnerProduct(a, b) * b);
}

template <int D>
bool IsFlat(const BackgroundCell<D>& cell, int facet) {
  if (cell.IsAffine()) return true;
  const VertexNumbers vertices = FacetVertices(cell.Type(), facet);
  const FacetEmbedding embedding(cell.Type(), vertices);
  const Vec<D> normal = FacetNormal(cell, facet, ReferenceVertex<D>(cell.Type(), vertices[0]));
  const Rule rule = WholeRule(ElementTopology::GetFacetType(cell.Type(), facet), 4);
  for (const SimdPoint& point : rule.points)
    for (int lane = 0; lane < kLanes; lane++) {
      const Vec<D> position = Lane(embedding(point), lane).Range(0, D);
      if (SineBetween(normal, FacetNormal(cell, facet, position)) > kFlatAngle + 64 * cell.Noise())
        return false;
    }
  return true;
}

}  // namespace

template <int D>
Walls<D>::Walls(const Cut& cut, const LevelSet& levelset, const Layout& layout,
                FlatArray<int> strip, Workers& workers)
    : topology_(*cut.topology) {
  const auto near_wall = [&](int element) {
    int contacts = 0;
    for (const int vertex : topology_.Vertices(element)) contacts += topology_.TouchesWall(vertex);
    return contacts >= 2;
  };
  for (const int element : layout.Support()) {
    if (!near_wall(element)) continue;
    const auto facets = topology_.Mesh().GetElFacets(element);
    for (int local = 0; local < facets.Size(); local++)
      if (topology_.IsWall(facets[local])) AddFacet(layout, {.element = element, .local = local});
  }
  for (const int element : strip) {
    if (!near_wall(element)) continue;
    const Links links = layout.LinksOf(element);
    const auto constrained = [&](const Link& link) { return constraints_.contains(link.slot); };
    if (std::none_of(links.Data(), links.Data() + links.Size(), constrained)) continue;
    elements_.Append(element);
    const HeapReset reset(workers.Heap());
    AddNormals({cut, levelset, layout.BasisOf(element), element, workers.Heap()}, links);
  }
}

template <int D>
void Walls<D>::AddFacet(const Layout& layout, FacetSide side) {
  const MeshAccess& mesh = topology_.Mesh();
  const BackgroundCell<D> cell(topology_, side.element);
  const VertexNumbers corners = FacetVertices(cell.Type(), side.local);
  const int boundary = topology_.BoundaryElement(mesh.GetElFacets(side.element)[side.local]);
  const int region = boundary < 0 ? -1 : mesh.GetElIndex(ElementId(BND, boundary));
  const bool flat = IsFlat(cell, side.local);

  for (const Link& link : layout.LinksOf(side.element)) {
    const std::vector<int>& vertices = link.entity->vertices;
    if (link.entity->type == D ||
        !std::ranges::all_of(vertices, [&](int vertex) { return corners.Contains(vertex); }))
      continue;
    const Vec<D> normal = FacetNormal(cell, side.local, CentreOf<D>(cell.Type(), *link.entity));
    const auto same_wall = [&](const Wall& wall) {
      const bool curved = cell.IsCurved() && !(flat && wall.flat);
      const double smooth = wall.region == region ? kSmoothAngle : kSeamAngle;
      return SineBetween(normal, wall.normal) < (curved ? smooth : kFlatAngle + 64 * cell.Noise());
    };
    Constraint& constraint = constraints_[link.slot];
    auto& walls = constraint.walls;
    if (walls.Size() == D - 1 || (walls.Size() == 1 && same_wall(walls[0]))) continue;
    walls.Append({.side = side, .link = link, .normal = normal, .flat = flat, .region = region});
    constraint.length =
        L2Norm(cell.Jacobian() * Vec<D>(ReferenceVertex<D>(cell.Type(), vertices[0]) -
                                        ReferenceVertex<D>(cell.Type(), vertices[1])));
  }
}

template <int D>
void Walls<D>::AddNormals(const LocalLevelSet<D>& local, const Links& links) {
  for (const Link& link : links)
    if (const auto found = constraints_.find(link.slot); found != constraints_.end()) {
      const Vec<D> centre = CentreOf<D>(local.Cell().Type(), *link.entity);
      found->second.levelset_normal += Lane(local.Normal(Broadcast(centre)), 0);
    }
}

template <int D>
FlatVector<> Walls<D>::Excess(const Wall& wall, const BubbleField& field, LocalHeap& heap) const {
  const FlatMatrix<> coefficients = field.Coefficients(wall.link.slot);
  FlatMatrix<> excess(coefficients.Height(), 1, heap);
  excess.Col(0) = coefficients * wall.normal;
  if (wall.flat) return excess.AsVector();

  // Throughout the element, measure how far points move across the images of the reference
  // planes that are parallel to the facet. On the facet, that is the distance from the wall.
  const Layout& layout = field.GetLayout();
  const BackgroundCell<D> cell(topology_, wall.side.element);
  const Basis& basis = layout.BasisOf(cell.Nr());
  const FlatMatrix<> local = field.Gather(basis, layout.LinksOf(cell.Nr()), heap);
  const SimdVec<D> across = Broadcast(ElementTopology::GetNormals<D>(cell.Type())[wall.side.local]);
  const FlatArray<SimdVec<1>> samples(basis.points.Size(), heap);
  for (const size_t q : Range(samples)) {
    const SimdVec<D> start = basis.points[q];
    const Jet<D, D> jet = cell(start);
    SimdVec<D> moved = start;
    if (!Invert<D>(cell, jet.value + Combine<D>(basis.bubble_values, local, q), moved,
                   cell.Noise()))
      return excess.AsVector();
    const SimdVec<D> slope = TransposeTimes(Mat<D, D, Simd>(Inv(jet.gradient)), across);
    samples[q](0) = Dot<D>(across, moved - start) / Length(slope);
  }
  const FlatMatrix<> projected(basis.Bubbles(), 1, heap);
  ApplyFunctionals<1>(basis.onto_bubbles, samples, projected);
  const Entity& entity = *wall.link.entity;
  excess = 0.0;
  AddReoriented(entity.to_shared[wall.link.orientation], projected.Rows(entity.bubbles), excess);
  return excess.AsVector();
}

template <int D>
Matrix<> Walls<D>::Correction(Constraint& constraint, const BubbleField& field,
                              LocalHeap& heap) const {
  // Gram-Schmidt: step back across each wall without undoing the step across the one before.
  Matrix<> correction(constraint.walls[0].link.entity->bubbles.Size(), D);
  correction = 0.0;
  const Vec<D> gradient = constraint.levelset_normal;
  Vec<D> tangent = gradient;
  Vec<D> previous = 0.0;
  for (const Wall& wall : constraint.walls) {
    Vec<D> across = wall.normal - InnerProduct(wall.normal, previous) * previous;
    const double sine = L2Norm(across);
    across *= 1 / sine;
    const FlatVector<> excess = Excess(wall, field, heap);
    for (const size_t i : Range(excess.Size()))
      correction.Row(i) -=
          (excess(i) + InnerProduct(correction.Row(i), wall.normal)) / sine * across;
    tangent -= InnerProduct(tangent, across) * across;
    previous = across;
  }

  const Vector<> lost = correction * gradient;
  const double steepness = L2Norm(tangent);
  if (!constraint.slides.has_value())
    constraint.slides =
        steepness > std::sqrt(kEpsilon) &&
        kBubbleHeight * L2Norm(lost) < kLongestSlide * constraint.length * steepness;
  if (constraint.slides == true)
    for (const size_t i : Range(lost.Size()))
      correction.Row(i) -= lost(i) / sqr(steepness) * tangent;
  return correction;
}

template <int D>
void Walls<D>::Enforce(BubbleField& field, Workers& workers) {
  std::vector<std::pair<Constraint*, Matrix<>>> work;
  work.reserve(constraints_.size());
  for (auto& entry : constraints_) work.emplace_back(&entry.second, Matrix<>());
  workers.ForEach("keep the boundary", work.size(), [&](size_t i, LocalHeap& heap) {
    work[i].second = Correction(*work[i].first, field, heap);
  });
  for (const auto& [constraint, correction] : work)
    field.Coefficients(constraint->walls[0].link.slot) += correction;
}

template <int D>
bool Walls<D>::Pins(const Links& links) const {
  return std::any_of(links.Data(), links.Data() + links.Size(), [&](const Link& link) {
    const auto found = constraints_.find(link.slot);
    return found != constraints_.end() && found->second.slides == false;
  });
}

template class Walls<2>;
template class Walls<3>;

}  // namespace ngscut
