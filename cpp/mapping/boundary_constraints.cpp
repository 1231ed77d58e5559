#include "mapping/boundary_constraints.hpp"

#include "levelset/classification.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {
namespace {

/// No mode of an edge or a face exceeds this.
constexpr double kModeHeight = 0.25;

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
      if (SineBetween(normal, FacetNormal(cell, facet, position)) > FlatAngle(cell.Noise()))
        return false;
    }
  return true;
}

}  // namespace

template <int D>
BoundaryConstraints<D>::BoundaryConstraints(const VertexLevelSet& cut,
                                            const LevelSetSampler& levelset,
                                            const DisplacementDofs& numbering, FlatArray<int> strip,
                                            ThreadLoop& threads)
    : numbering_(numbering), topology_(*cut.topology) {
  const auto near_fixed_facet = [&](int element) {
    int contacts = 0;
    for (const int vertex : topology_.Vertices(element))
      contacts += topology_.IsOnFixedFacet(vertex);
    return contacts >= 2;
  };
  if (!topology_.GetCommunicator().IsDistributed() &&
      std::none_of(strip.Data(), strip.Data() + strip.Size(), near_fixed_facet))
    return;
  for (const int element : numbering.Support()) {
    if (!near_fixed_facet(element)) continue;
    const auto facets = topology_.Mesh().GetElFacets(element);
    for (int local = 0; local < facets.Size(); local++)
      if (topology_.IsFixed(facets[local])) AddFacet({.element = element, .local = local});
  }
  numbering.Share(
      [&](int block, Message& message) {
        if (constraints_.contains(block)) message = {constraints_[block].length};
      },
      [&](int block, const Messages& messages) {
        for (const auto& message : messages)
          constraints_[block].length = std::max(constraints_[block].length, message[0]);
      });

  for (const int element : strip) {
    if (!near_fixed_facet(element)) continue;
    const ElementDofs element_dofs = numbering.DofsOf(element);
    const auto constrained = [&](const EntityDofs& dofs) {
      return constraints_.contains(dofs.block);
    };
    if (std::ranges::none_of(element_dofs, constrained)) continue;
    elements_.Append(element);
  }
  AddNormals(cut, levelset, threads);
  numbering.Share(
      [&](int block, Message& message) {
        if (!constraints_.contains(block)) return;
        const Vec<D>& normal = constraints_[block].levelset_normal;
        message.assign(normal.Data(), normal.Data() + D);
      },
      [&](int block, const Messages& messages) {
        AddUp(messages, constraints_[block].levelset_normal);
      });
  may_release_ = topology_.IsPeriodic() && FindAperiodicVertex(cut, strip) < 0;
}

template <int D>
void BoundaryConstraints<D>::ReleaseGrazedPeriodicFacets() {
  for (auto& [block, constraint] : constraints_) {
    if (Grazes(constraint) || !CanSlide(constraint))
      std::erase_if(constraint.incidences, [&](const FacetIncidence& incidence) {
        return topology_.IsPeriodicFacet(incidence.side);
      });
  }
  std::erase_if(constraints_, [](const auto& entry) { return entry.second.incidences.empty(); });
}

template <int D>
void BoundaryConstraints<D>::AddFacet(FacetSide side) {
  const MeshAccess& mesh = topology_.Mesh();
  const BackgroundCell<D> cell(topology_, side.element);
  const VertexNumbers corners = FacetVertices(cell.Type(), side.local);
  const int boundary = topology_.BoundaryElement(mesh.GetElFacets(side.element)[side.local]);
  const int region = boundary < 0 ? -1 : mesh.GetElIndex(ElementId(BND, boundary));
  const bool flat = IsFlat(cell, side.local);

  for (const EntityDofs& dofs : numbering_.DofsOf(side.element)) {
    const std::vector<int>& vertices = dofs.entity->vertices;
    if (dofs.entity->type == D ||
        !std::ranges::all_of(vertices, [&](int vertex) { return corners.Contains(vertex); }))
      continue;
    const Vec<D> centre = CentreOf<D>(cell.Type(), *dofs.entity);
    const Vec<D> normal = FacetNormal(cell, side.local, centre);
    const FixedFacet<D> fixed{.normal = normal,
                              .noise = FlatAngle(cell.Noise()),
                              .region = region,
                              .flat = flat,
                              .curved = cell.IsCurved()};
    Constraint& constraint = constraints_[dofs.block];
    constraint.incidences.push_back({.fixed = fixed, .side = side, .dofs = dofs});
    for (const int vertex : vertices) {
      const Vec<D> span = ReferenceVertex<D>(cell.Type(), vertex) - centre;
      constraint.length = std::max(constraint.length, 2 * L2Norm(cell.Jacobian() * span));
    }
  }
}

template <int D>
void BoundaryConstraints<D>::AddNormals(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                                        ThreadLoop& threads) {
  std::vector<std::vector<std::pair<Constraint*, Vec<D>>>> normals(elements_.Size());
  threads.ForEach("find normals at the boundary", elements_.Size(), [&](size_t i, LocalHeap& heap) {
    const LocalLevelSet<D> local(cut, levelset, numbering_.BasisOf(elements_[i]), elements_[i],
                                 heap);
    for (const EntityDofs& dofs : numbering_.DofsOf(elements_[i]))
      if (const auto found = constraints_.find(dofs.block); found != constraints_.end()) {
        const Vec<D> centre = CentreOf<D>(local.Cell().Type(), *dofs.entity);
        normals[i].emplace_back(&found->second, Lane(local.Normal(Broadcast(centre)), 0));
      }
  });
  for (const auto& of_element : normals)
    for (const auto& [constraint, normal] : of_element) constraint->levelset_normal += normal;
}

template <int D>
FlatVector<> BoundaryConstraints<D>::NormalDisplacement(const FacetIncidence& incidence,
                                                        const HighOrderField& field,
                                                        LocalHeap& heap) const {
  const auto& [fixed, side, dofs] = incidence;
  const FlatMatrix<> coefficients = field.Coefficients(dofs.block);
  FlatMatrix<> offset(coefficients.Height(), 1, heap);
  offset.Col(0) = coefficients * fixed.normal;
  if (fixed.flat) return offset.AsVector();

  // Throughout the element, measure how far points move across the images of the reference
  // planes that are parallel to the facet. On the facet, that is the distance from the fixed facet.
  const BackgroundCell<D> cell(topology_, side.element);
  const Basis& basis = numbering_.BasisOf(cell.Nr());
  const FlatMatrix<> local = field.Gather(basis, numbering_.DofsOf(cell.Nr()), heap);
  const SimdVec<D> across = Broadcast(ElementTopology::GetNormals<D>(cell.Type())[side.local]);
  const FlatArray<SimdVec<1>> samples(basis.points.Size(), heap);
  for (const size_t q : Range(samples)) {
    const SimdVec<D> start = basis.points[q];
    const Jet<D, D> jet = cell(start);
    SimdVec<D> moved = start;
    if (!Invert<D>(cell, jet.value + Combine<D>(basis.mode_values, local, q), moved, cell.Noise()))
      return offset.AsVector();
    const SimdVec<D> slope = TransposeTimes(Mat<D, D, Simd>(Inv(jet.gradient)), across);
    samples[q](0) = Dot<D>(across, moved - start) / Length(slope);
  }
  const FlatMatrix<> projected(basis.Modes(), 1, heap);
  ApplyFunctionals<1>(basis.onto_modes, samples, projected);
  const Entity& entity = *dofs.entity;
  offset = 0.0;
  AddReoriented(entity.to_shared[dofs.orientation], projected.Rows(entity.modes), offset);
  return offset.AsVector();
}

template <int D>
bool BoundaryConstraints<D>::Grazes(const Constraint& constraint) {
  const Vec<D>& normal = constraint.levelset_normal;
  return L2Norm(constraint.normals.Along(normal)) < kGrazing * L2Norm(normal);
}

template <int D>
bool BoundaryConstraints<D>::CanSlide(const Constraint& constraint) {
  const double steepness = L2Norm(constraint.normals.Along(constraint.levelset_normal));
  const Vector<> lost = constraint.normals.NormalCorrection() * constraint.levelset_normal;
  return steepness > std::sqrt(kEpsilon) &&
         kModeHeight * L2Norm(lost) < kLongestSlide * constraint.length * steepness;
}

template <int D>
void BoundaryConstraints<D>::Correct(Constraint& constraint, FlatMatrix<> coefficients) {
  const Matrix<> correction = constraint.normals.NormalCorrection();
  const Vec<D> tangent = constraint.normals.Along(constraint.levelset_normal);
  const Vector<> lost = correction * constraint.levelset_normal;
  if (!constraint.slides.has_value()) constraint.slides = CanSlide(constraint);
  coefficients += correction;
  if (constraint.slides == true)
    for (const size_t i : Range(lost.Size()))
      coefficients.Row(i) -= lost(i) / L2Norm2(tangent) * tangent;
}

template <int D>
auto BoundaryConstraints<D>::MeasureOffsets(const HighOrderField& field, ThreadLoop& threads)
    -> Work {
  Work work;
  work.reserve(constraints_.size());
  for (auto& [block, constraint] : constraints_) work.emplace_back(block, &constraint);
  threads.ForEach("measure the boundary's shift", work.size(), [&](size_t i, LocalHeap& heap) {
    BoundaryNormals<D>& normals = work[i].second->normals = {};
    for (const FacetIncidence& incidence : work[i].second->incidences)
      normals.Add(incidence.fixed, NormalDisplacement(incidence, field, heap));
  });
  numbering_.Share(
      [&](int block, Message& message) {
        if (constraints_.contains(block)) constraints_[block].normals.Write(message);
      },
      [&](int block, const Messages& messages) {
        constraints_[block].normals =
            BoundaryNormals<D>::Read(messages, numbering_.RowsOf(block).Size());
      });
  return work;
}

template <int D>
void BoundaryConstraints<D>::Enforce(HighOrderField& field, ThreadLoop& threads) {
  if (std::exchange(may_release_, false)) {
    MeasureOffsets(field, threads);
    ReleaseGrazedPeriodicFacets();
  }
  const Work work = MeasureOffsets(field, threads);
  threads.ForEach("keep the boundary", work.size(), [&](size_t i, LocalHeap&) {
    Correct(*work[i].second, field.Coefficients(work[i].first));
  });
}

template <int D>
bool BoundaryConstraints<D>::IsLocked(const ElementDofs& element_dofs) const {
  return std::ranges::any_of(element_dofs, [&](const EntityDofs& dofs) {
    const auto found = constraints_.find(dofs.block);
    return found != constraints_.end() && found->second.slides == false;
  });
}

template <int D>
bool BoundaryConstraints<D>::IsGrazed(const ElementDofs& element_dofs) const {
  return std::ranges::any_of(element_dofs, [&](const EntityDofs& dofs) {
    const auto found = constraints_.find(dofs.block);
    return found != constraints_.end() && Grazes(found->second);
  });
}

template class BoundaryConstraints<2>;
template class BoundaryConstraints<3>;

}  // namespace ngscut
