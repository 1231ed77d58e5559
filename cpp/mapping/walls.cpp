#include "mapping/walls.hpp"

#include "mapping/survey.hpp"

namespace ngscut {
namespace {

/// Normals of straight facets differ by less than this, plus rounding, if they are coplanar.
constexpr double kFlatAngle = 1e-10;
/// The farthest that the middle of an entity may slide, relative to the entity's length.
constexpr double kLongestSlide = 0.1;
/// Below this sine, an interface grazes a periodic seam, which may then move with it.
constexpr double kGrazing = 0.5;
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
    : layout_(layout), topology_(*cut.topology) {
  const auto near_wall = [&](int element) {
    int contacts = 0;
    for (const int vertex : topology_.Vertices(element)) contacts += topology_.TouchesWall(vertex);
    return contacts >= 2;
  };
  if (!topology_.GetRanks().IsDistributed() &&
      std::none_of(strip.Data(), strip.Data() + strip.Size(), near_wall))
    return;
  for (const int element : layout.Support()) {
    if (!near_wall(element)) continue;
    const auto facets = topology_.Mesh().GetElFacets(element);
    for (int local = 0; local < facets.Size(); local++)
      if (topology_.IsWall(facets[local])) AddFacet({.element = element, .local = local});
  }
  layout.Share(
      [&](int slot, Record& record) {
        if (constraints_.contains(slot)) record = {constraints_[slot].length};
      },
      [&](int slot, const Records& records) {
        for (const auto& record : records)
          constraints_[slot].length = std::max(constraints_[slot].length, record[0]);
      });

  for (const int element : strip) {
    if (!near_wall(element)) continue;
    const Links links = layout.LinksOf(element);
    const auto constrained = [&](const Link& link) { return constraints_.contains(link.slot); };
    if (std::ranges::none_of(links, constrained)) continue;
    elements_.Append(element);
  }
  AddNormals(cut, levelset, workers);
  layout.Share(
      [&](int slot, Record& record) {
        if (!constraints_.contains(slot)) return;
        const Vec<D>& normal = constraints_[slot].levelset_normal;
        record.assign(normal.Data(), normal.Data() + D);
      },
      [&](int slot, const Records& records) {
        AddUp(records, constraints_[slot].levelset_normal);
      });
  may_release_ = topology_.IsPeriodic() && FindAperiodicVertex(cut, strip) < 0;
}

template <int D>
void Walls<D>::ReleaseGrazedSeams() {
  for (auto& [slot, constraint] : constraints_) {
    const Vec<D>& normal = constraint.levelset_normal;
    if (L2Norm(constraint.crease.Along(normal)) < kGrazing * L2Norm(normal) ||
        !CanSlide(constraint))
      std::erase_if(constraint.sightings, [&](const Sighting& sighting) {
        return topology_.IsPeriodicSeam(sighting.side);
      });
  }
  std::erase_if(constraints_, [](const auto& entry) { return entry.second.sightings.empty(); });
}

template <int D>
void Walls<D>::AddFacet(FacetSide side) {
  const MeshAccess& mesh = topology_.Mesh();
  const BackgroundCell<D> cell(topology_, side.element);
  const VertexNumbers corners = FacetVertices(cell.Type(), side.local);
  const int boundary = topology_.BoundaryElement(mesh.GetElFacets(side.element)[side.local]);
  const int region = boundary < 0 ? -1 : mesh.GetElIndex(ElementId(BND, boundary));
  const bool flat = IsFlat(cell, side.local);

  for (const Link& link : layout_.LinksOf(side.element)) {
    const std::vector<int>& vertices = link.entity->vertices;
    if (link.entity->type == D ||
        !std::ranges::all_of(vertices, [&](int vertex) { return corners.Contains(vertex); }))
      continue;
    const Vec<D> centre = CentreOf<D>(cell.Type(), *link.entity);
    const Vec<D> normal = FacetNormal(cell, side.local, centre);
    const Wall<D> wall{.normal = normal,
                       .noise = kFlatAngle + (64 * cell.Noise()),
                       .region = region,
                       .flat = flat,
                       .curved = cell.IsCurved()};
    Constraint& constraint = constraints_[link.slot];
    constraint.sightings.push_back({.wall = wall, .side = side, .link = link});
    for (const int vertex : vertices) {
      const Vec<D> span = ReferenceVertex<D>(cell.Type(), vertex) - centre;
      constraint.length = std::max(constraint.length, 2 * L2Norm(cell.Jacobian() * span));
    }
  }
}

template <int D>
void Walls<D>::AddNormals(const Cut& cut, const LevelSet& levelset, Workers& workers) {
  std::vector<std::vector<std::pair<Constraint*, Vec<D>>>> normals(elements_.Size());
  workers.ForEach("find normals at walls", elements_.Size(), [&](size_t i, LocalHeap& heap) {
    const LocalLevelSet<D> local(cut, levelset, layout_.BasisOf(elements_[i]), elements_[i], heap);
    for (const Link& link : layout_.LinksOf(elements_[i]))
      if (const auto found = constraints_.find(link.slot); found != constraints_.end()) {
        const Vec<D> centre = CentreOf<D>(local.Cell().Type(), *link.entity);
        normals[i].emplace_back(&found->second, Lane(local.Normal(Broadcast(centre)), 0));
      }
  });
  for (const auto& of_element : normals)
    for (const auto& [constraint, normal] : of_element) constraint->levelset_normal += normal;
}

template <int D>
FlatVector<> Walls<D>::Excess(const Sighting& sighting, const BubbleField& field,
                              LocalHeap& heap) const {
  const auto& [wall, side, link] = sighting;
  const FlatMatrix<> coefficients = field.Coefficients(link.slot);
  FlatMatrix<> excess(coefficients.Height(), 1, heap);
  excess.Col(0) = coefficients * wall.normal;
  if (wall.flat) return excess.AsVector();

  // Throughout the element, measure how far points move across the images of the reference
  // planes that are parallel to the facet. On the facet, that is the distance from the wall.
  const BackgroundCell<D> cell(topology_, side.element);
  const Basis& basis = layout_.BasisOf(cell.Nr());
  const FlatMatrix<> local = field.Gather(basis, layout_.LinksOf(cell.Nr()), heap);
  const SimdVec<D> across = Broadcast(ElementTopology::GetNormals<D>(cell.Type())[side.local]);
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
  const Entity& entity = *link.entity;
  excess = 0.0;
  AddReoriented(entity.to_shared[link.orientation], projected.Rows(entity.bubbles), excess);
  return excess.AsVector();
}

template <int D>
bool Walls<D>::CanSlide(const Constraint& constraint) {
  const double steepness = L2Norm(constraint.crease.Along(constraint.levelset_normal));
  const Vector<> lost = constraint.crease.StepBack() * constraint.levelset_normal;
  return steepness > std::sqrt(kEpsilon) &&
         kBubbleHeight * L2Norm(lost) < kLongestSlide * constraint.length * steepness;
}

template <int D>
void Walls<D>::Correct(Constraint& constraint, FlatMatrix<> coefficients) {
  const Matrix<> correction = constraint.crease.StepBack();
  const Vec<D> tangent = constraint.crease.Along(constraint.levelset_normal);
  const Vector<> lost = correction * constraint.levelset_normal;
  if (!constraint.slides.has_value()) constraint.slides = CanSlide(constraint);
  coefficients += correction;
  if (constraint.slides == true)
    for (const size_t i : Range(lost.Size()))
      coefficients.Row(i) -= lost(i) / L2Norm2(tangent) * tangent;
}

template <int D>
auto Walls<D>::MeasureExcess(const BubbleField& field, Workers& workers) -> Work {
  Work work;
  work.reserve(constraints_.size());
  for (auto& [slot, constraint] : constraints_) work.emplace_back(slot, &constraint);
  workers.ForEach("measure the boundary's shift", work.size(), [&](size_t i, LocalHeap& heap) {
    Crease<D>& crease = work[i].second->crease = {};
    for (const Sighting& sighting : work[i].second->sightings)
      crease.Add(sighting.wall, Excess(sighting, field, heap));
  });
  layout_.Share(
      [&](int slot, Record& record) {
        if (constraints_.contains(slot)) constraints_[slot].crease.Write(record);
      },
      [&](int slot, const Records& records) {
        constraints_[slot].crease = Crease<D>::Read(records, layout_.RowsOf(slot).Size());
      });
  return work;
}

template <int D>
void Walls<D>::Enforce(BubbleField& field, Workers& workers) {
  if (std::exchange(may_release_, false)) {
    MeasureExcess(field, workers);
    ReleaseGrazedSeams();
  }
  const Work work = MeasureExcess(field, workers);
  workers.ForEach("keep the boundary", work.size(), [&](size_t i, LocalHeap&) {
    Correct(*work[i].second, field.Coefficients(work[i].first));
  });
}

template <int D>
bool Walls<D>::Pins(const Links& links) const {
  return std::ranges::any_of(links, [&](const Link& link) {
    const auto found = constraints_.find(link.slot);
    return found != constraints_.end() && found->second.slides == false;
  });
}

template class Walls<2>;
template class Walls<3>;

}  // namespace ngscut
