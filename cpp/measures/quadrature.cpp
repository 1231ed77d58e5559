#include "measures/quadrature.hpp"

#include "cut/material_borders.hpp"
#include "cut/time_rule.hpp"
#include "measures/patch_points.hpp"

namespace ngscut {
namespace {

using Set = Measure::Set;
using Facets = Measure::Facets;

/// Bounds the memory that shape functions take at once, whatever the order.
constexpr size_t kBatchSize = 32;

bool Has(Part where, Part part) { return where == part || where == Part::If; }

/// Turns the weights of a reference interface into physical ones, and sets its normals.
template <int CellDim, int WorldDim>
void MeasureInterface(const SIMD_MappedIntegrationRule<CellDim, WorldDim>& points,
                      FlatArray<SimdVec<3>> normals, FlatVector<Simd> weights) {
  for (const size_t i : Range(normals)) {
    auto& point = points[i];
    const SimdVec<CellDim> reference = normals[i].Range(0, CellDim);
    SimdVec<WorldDim> gradient = TransposeTimes(point.GetJacobianInverse(), reference);
    if (point.IP().FacetNr() >= 0) {
      gradient -= Dot(gradient, point.GetNV()) * point.GetNV();
    } else if constexpr (CellDim == WorldDim) {
      const SimdVec<WorldDim> normal = Normalized(gradient);
      point.SetNV(normal);
      if constexpr (WorldDim == 2) point.SetTV({-normal(1), normal(0)});
    }
    weights(i) *= Length(gradient);
  }
}

/// Turns the weights of reference edges into physical ones. In 2D they count points.
template <int CellDim, int WorldDim>
void MeasureEdges(const SIMD_MappedIntegrationRule<CellDim, WorldDim>& points,
                  FlatArray<SimdVec<3>> tangents, FlatVector<Simd> weights) {
  for (const size_t i : Range(tangents)) {
    weights(i) = points[i].IP().Weight();
    if constexpr (CellDim == 3) weights(i) *= Length(Times(points[i].GetJacobian(), tangents[i]));
  }
}

template <int D>
SimdVec<D> MappedNormal(const SIMD<MappedIntegrationPoint<D, D>>& point, const SimdVec<3>& normal) {
  return Normalized(TransposeTimes<D, D>(point.GetJacobianInverse(), normal.Range(0, D)));
}

/// Gives the points on a rim the normal of their face, and that of the wall as their tangent. That
/// is the facet's unless there are `walls`.
template <int D>
void OrientRim(const SIMD_MappedIntegrationRule<D, D>& points, FlatArray<SimdVec<3>> normals,
               FlatArray<SimdVec<3>> walls) {
  for (const size_t i : Range(normals)) {
    auto& point = points[i];
    point.SetTV(walls.Size() > 0 ? MappedNormal<D>(point, walls[i]) : point.GetNV());
    point.SetNV(MappedNormal<D>(point, normals[i]));
    // With this `specialcf.mesh_size` is on a facet what it is on the face.
    point.SetMeasure(pow(fabs(point.GetJacobiDet()), 1 - (1.0 / D)));
  }
}

/// Moves a rule on a whole cell towards a facet, along the line through the centres of both.
template <int D>
Rule Squeeze(const Rule& rule, ELEMENT_TYPE type, int facet, double depth, LocalHeap& heap) {
  const Vec<D> base = FacetCentre<D>(type, facet);
  const Vec<D> normal = ElementTopology::GetNormals<D>(type)[facet];
  Vec<D> shift = Vec<D>(CentreCoordinate(type)) - base;
  shift *= (depth - 1) / InnerProduct(normal, shift);
  const FlatArray<SimdPoint> points(rule.points.Size(), heap);
  for (const size_t i : Range(points)) {
    const SimdVec<D> point = rule.points[i];
    const Simd height = Dot<D>(Broadcast(normal), point - Broadcast(base));
    points[i] = MakePoint<D>(point + height * Broadcast(shift), depth * rule.points[i].Weight());
  }
  return {.points = points};
}

}  // namespace

/// Makes the rules in one volume element and maps them.
template <int D>
class Quadrature::Sampler {
 public:
  /// All weights are multiplied by `factor`.
  Sampler(const Quadrature& quadrature, int element, Degree degree, double factor, LocalHeap& heap,
          BatchVisitor visit)
      : measure_(quadrature.measure_),
        cut_(quadrature.cut_),
        with_neighbours_(quadrature.with_neighbours_),
        cuts_elements_(quadrature.CutsElements()),
        factor_(factor),
        reset_(heap),
        heap_(heap),
        visit_(visit),
        map_(MapOf(element)),
        order_(measure_.OrderFor(map_.IsCurvedElement() ? degree.curved : degree.straight),
               degree.each_axis && !measure_.order && !map_.IsCurvedElement()) {
    order_.thin = degree.thin;
  }

  void Volume() const {
    const Rule rule = RuleOn(Cell(map_.GetElementId()), map_.GetElementType());
    map_.has_normals = rule.normals.Size() > 0;
    map_.on_edges = rule.tangents.Size() > 0 && !map_.has_normals;
    Emit<D>(map_, rule);
  }

  void Points(FlatArray<SimdPoint> points) const { Emit<D>(map_, {.points = points}); }

  void Boundary(ElementId element) const {
    if constexpr (D > 1)
      if (element.VB() == BBND) return Lower<D - 2>(element);
    Lower<D - 1>(element);
  }

  void Facet(FacetSide own) const {
    const Topology& topology = *cut_.topology;
    const ELEMENT_TYPE type = map_.GetElementType();
    const Rule on_facet = RuleOn(Cell(own), ElementTopology::GetFacetType(type, own.local));
    const Rule rule = EmbedRule(on_facet, {type, FacetVertices(type, own.local)}, own.local, heap_);
    map_.has_normals = measure_.rim != Measure::Rim::None;
    const FacetSide other = with_neighbours_ ? topology.Across(own) : FacetSide{};
    if (!other) return Emit<D>(map_, rule);
    const FacetEmbedding embedding(topology.Type(other.element),
                                   topology.MatchingVertices({own, other}));
    Emit<D>(map_, rule, &MapOf(other.element),
            EmbedRule(on_facet, embedding, other.local, heap_).points);
  }

  void InPatch(FacetSide own, FlatArray<SimdPoint> points) const {
    map_.patch_facet = own.local;
    Points(points);
  }

  void Patch(FacetSide own) const {
    const ELEMENT_TYPE type = map_.GetElementType();
    map_.patch_facet = own.local;
    const Rule whole = WholeRule(type, order_.degree);
    const double depth = measure_.patch_depth;
    const Rule rule = depth == 1 ? whole : Squeeze<D>(whole, type, own.local, depth, heap_);
    const Topology& topology = *cut_.topology;
    const FacetSide other = with_neighbours_ ? topology.Across(own) : FacetSide{};
    if (!other) return Emit<D>(map_, rule);
    const Vec<D> period = PeriodAcross<D>(topology, own);
    const CellTransformation<D>& other_map = MapOf(other.element);
    const PatchPoints pairs = PairPoints(map_, own.local, other_map, period, rule.points, heap_);
    Emit<D>(map_, {.points = pairs.own}, &other_map, pairs.other);
  }

 private:
  template <int CellDim>
  void Lower(ElementId element) const {
    BoundaryTransformation<CellDim, D> map(map_, cut_.topology->Mesh().GetElement(element));
    Label(map);
    Emit<CellDim>(map, RuleOn(Cell(element), map.GetElementType()));
  }

  void Label(Transformation& map) const {
    map.owner = &measure_.geometry->WithAllFaces();
    if (cuts_elements_) map.part = measure_.side.value_or(measure_.part);
    map.on_interface = measure_.IsInterface();
  }

  CellTransformation<D>& MapOf(int element) const {
    CellTransformation<D>& map = measure_.geometry->template Map<D>(element, heap_);
    Label(map);
    return map;
  }

  Rule RuleOn(const Cell& cell, ELEMENT_TYPE type) const {
    return cuts_elements_ ? cut_.RuleOn(cell, measure_.part, order_, heap_)
                          : WholeRule(type, order_.degree);
  }

  template <int CellDim>
  void Emit(const ElementTransformation& map, const Rule& rule,
            const ElementTransformation* other_map = nullptr,
            FlatArray<SimdPoint> other_points = {0, nullptr}) const {
    for (size_t first = 0; first < rule.points.Size(); first += kBatchSize) {
      const HeapReset reset(heap_);
      const IntRange range(first, std::min(first + kBatchSize, rule.points.Size()));
      SIMD_MappedIntegrationRule<CellDim, D> points(AsSimdRule(rule.points.Range(range)), map,
                                                    heap_);
      if (other_map != nullptr)
        points.SetOtherMIR(&(*other_map)(AsSimdRule(other_points.Range(range)), heap_));
      const FlatVector<Simd> weights(range.Size(), heap_);
      for (const size_t i : Range(range.Size()))
        weights(i) = rule.counts ? points[i].IP().Weight() : points[i].GetWeight();
      if constexpr (CellDim > 0)
        if (rule.normals.Size() > 0) MeasureInterface(points, rule.normals.Range(range), weights);
      if (rule.tangents.Size() > 0) MeasureEdges(points, rule.tangents.Range(range), weights);
      if constexpr (CellDim == D) {
        if (rule.walls.Size() > 0)
          OrientRim(points, rule.normals.Range(range), rule.walls.Range(range));
        else if (measure_.rim != Measure::Rim::None)
          OrientRim(points, cut_.Normals(map.GetElementNr(), points.IR(), points.IR(), heap_),
                    rule.walls);
      }
      for (Simd& weight : weights) weight *= factor_;
      visit_({.points = points, .weights = weights});
    }
  }

  const Measure& measure_;
  const Cut& cut_;
  bool with_neighbours_;
  bool cuts_elements_;
  double factor_;
  HeapReset reset_;
  LocalHeap& heap_;
  BatchVisitor visit_;
  CellTransformation<D>& map_;
  RuleOrder order_;
};

template <class Use>
void Quadrature::WithSamplers(int element, const Cell& cell, Degree degree, double factor,
                              LocalHeap& heap, BatchVisitor visit, const Use& use) const {
  const auto sample = [&](double weight) {
    WithAnyDimension(GetTopology().Dimension(), [&](auto d) {
      use(Sampler<d>(*this, element, degree, factor * weight, heap, visit));
    });
  };
  if (!measure_.in_time) return sample(1);
  const auto& [reference, time, order] = *measure_.in_time;
  const Instant span = measure_.geometry->Span().value_or(Instant{});
  if (reference || time) {
    const AtInstant then(time ? span.WithTime(*time) : span.WithReference(reference.value_or(0)));
    return sample(1);
  }
  // While a plane sweeps over a cell, each dimension of its share adds a degree in time.
  const bool is_swept = CutsElements() && cut_.TimeOrder() > 0 && cut_.Where(cell) == Part::If;
  const int wanted = std::max(degree.time, 2 * cut_.TimeOrder()) + measure_.bonus_order +
                     (is_swept ? GetTopology().Dimension() : 0);
  ForTimePoints(is_swept ? cut_.SignChanges(cell) : TimePoints(0),
                order.value_or(std::clamp(wanted, 0, kMaxQuadratureOrder)),
                [&](double share, double weight) {
                  const AtInstant then(span.WithReference(share));
                  sample(weight * span.length);
                });
}

bool Quadrature::InRegions(ElementId element) const {
  if (measure_.within) {
    const int volume = GetTopology().VolumeAt(element);
    if (volume < 0 || !measure_.within->elements->Test(volume)) return false;
  }
  if (!measure_.regions) return true;
  const size_t index = GetTopology().Mesh().GetElIndex(element);
  return index < measure_.regions->Size() && measure_.regions->Test(index);
}

bool Quadrature::IncludesBoundary(int element) const {
  const ElementId id(measure_.boundary, element);
  if (element < 0 || !InRegions(id)) return false;
  if (!id.IsBoundary()) return IsSelected(element);
  const int facet = GetTopology().Mesh().GetElFacets(id)[0];
  return IsSelected(measure_.SelectsFacets() ? facet : element) &&
         (measure_.regions || GetTopology().IsOuter(facet));
}

bool Quadrature::MayTouch(size_t element) const {
  if (measure_.prepare) measure_.prepare(ElementId(measure_.VB(), element));
  if (measure_.VB() != VOL) return IncludesBoundary(static_cast<int>(element));
  if (measure_.set == Set::Patches) return cut_.IsActive(element, measure_.part);
  const Part where = cut_.Where(element);
  return measure_.set == Set::Elements ? Intersects(where, measure_.part)
                                       : Has(where, measure_.part);
}

double Quadrature::StrengthOf(int facet) const {
  if (!ties_) return 1;
  const auto found = ties_->find(facet);
  return found == ties_->end() ? 0 : found->second;
}

bool Quadrature::IncludesPatch(FacetSide side, int material_across) const {
  if (StrengthOf(GetTopology().FacetOf(side)) == 0) return false;
  if (measure_.borders == Measure::Borders::Cross) return true;
  const bool border = GetTopology().Material(side.element) != material_across;
  if (measure_.borders == Measure::Borders::Skip) return !border;
  return border && IsStranded(cut_, side.element, measure_.part);
}

bool Quadrature::Offers(FacetSide side) const {
  return MayTouch(side.element) && InRegions(side.element) &&
         (measure_.set != Set::Part || Has(cut_.Where(Cell(side)), measure_.part));
}

bool Quadrature::Includes(FacetSide side) const {
  if (!Offers(side)) return false;
  if (measure_.facets == Facets::ElementBoundary && measure_.rim == Measure::Rim::None)
    return !with_neighbours_ || !GetTopology().IsShared(GetTopology().FacetOf(side));
  const FacetSide other = GetTopology().Across(side);
  if (measure_.rim != Measure::Rim::None) {
    const bool goes_on =
        other && IsSelected(other.element) && InRegions(other.element) &&
        GetTopology().Material(other.element) == GetTopology().Material(side.element);
    return goes_on == (measure_.rim == Measure::Rim::Inner);
  }
  if (!other || !InRegions(other.element)) return false;
  if (measure_.set == Set::Patches)
    return cut_.IsPatch(side.element, other.element, measure_.part) &&
           IncludesPatch(side, GetTopology().Material(other.element));
  return MayTouch(other.element) &&
         GetTopology().Sides(GetTopology().FacetOf(side))[0].element == side.element;
}

RemoteNeighbour Quadrature::AsNeighbour(int element) const {
  return {.may_touch = MayTouch(element),
          .in_regions = InRegions(element),
          .in_strip = cut_.IsActive(element, Part::If),
          .material = GetTopology().Material(element)};
}

bool Quadrature::Includes(FacetSide side, const RemoteNeighbour& neighbour) const {
  if (!Offers(side)) return false;
  if (measure_.facets == Facets::ElementBoundary) return true;
  if (!neighbour.in_regions || !neighbour.may_touch) return false;
  if (measure_.set == Set::Patches)
    return (neighbour.in_strip || cut_.IsActive(side.element, Part::If)) &&
           IncludesPatch(side, neighbour.material);
  const Communicator& ranks = GetTopology().GetCommunicator();
  return ranks.Own() < ranks.Across(GetTopology().FacetOf(side));
}

void Quadrature::OnSharedFacet(FacetSide side, Degree degree, FlatArray<SimdPoint> in_patch,
                               LocalHeap& heap, BatchVisitor visit) const {
  WithSamplers(side.element, Cell(side), degree,
               ties_ ? StrengthOf(GetTopology().FacetOf(side)) : 1, heap, visit,
               [&](const auto& sampler) {
                 if (in_patch.Size() > 0) return sampler.InPatch(side, in_patch);
                 measure_.set == Set::Patches ? sampler.Patch(side) : sampler.Facet(side);
               });
}

void Quadrature::OnFacet(FacetSide side, Degree degree, LocalHeap& heap, BatchVisitor visit) const {
  if (Includes(side) && IsSelected(side)) OnSharedFacet(side, degree, {0, nullptr}, heap, visit);
}

bool Quadrature::IsWhole(int element) const {
  return measure_.IsVolume() && measure_.set != Set::Patches && !measure_.in_time &&
         GetTopology().Dimension() > 1 && cut_.Where(element) != Part::If && IsSelected(element) &&
         InRegions(element);
}

bool Quadrature::IsPlain(int element) const {
  const Topology& topology = GetTopology();
  const auto is_affine = [&](auto d) { return BackgroundCell<d>(topology, element).IsAffine(); };
  return IsWhole(element) && !measure_.geometry->IsDeformed(element) &&
         !topology.IsCurved(element) &&
         (!IsBox(topology.Type(element)) || WithDimension(topology.Dimension(), is_affine));
}

bool Quadrature::HasWhole(ElementId element) const {
  if (measure_.facets != Facets::None || measure_.set == Set::Patches || measure_.IsInterface() ||
      measure_.in_time)
    return false;
  const int nr = static_cast<int>(element.Nr());
  const int volume = GetTopology().VolumeAt(element);
  return volume >= 0 && MayTouch(nr) && cut_.Where(volume) != Part::If &&
         Intersects(cut_.Where(volume), measure_.part) && !measure_.geometry->IsDeformed(volume) &&
         IsSelected(nr) && InRegions(element);
}

/// NGSolve's order 5, or what the square of a function of the geometry's order needs. On curved
/// elements also enough for the divergence theorem with linear fields, and so for exact volumes.
Degree Quadrature::DefaultDegree(size_t element) const {
  const Topology& topology = GetTopology();
  const ELEMENT_TYPE type = topology.Type(std::max(0, topology.VolumeAt({measure_.VB(), element})));
  const int order = measure_.geometry->Order();
  const int straight = std::max(5, 2 * order);
  const int determinant = IsBox(type) ? (Dim(type) * order) - 1 : Dim(type) * (order - 1);
  return {.straight = straight,
          .curved = std::max(straight, measure_.IsVolume() ? determinant : determinant + 1),
          .time = straight};
}

void Quadrature::AtPoints(int element, FlatArray<SimdPoint> points, LocalHeap& heap,
                          BatchVisitor visit) const {
  WithDimension(GetTopology().Dimension(),
                [&](auto d) { Sampler<d>(*this, element, {}, 1, heap, visit).Points(points); });
}

void Quadrature::OnElement(size_t element, Degree degree, LocalHeap& heap,
                           BatchVisitor visit) const {
  if (!MayTouch(element)) return;
  const Topology& topology = GetTopology();
  const int nr = static_cast<int>(element);
  if (const ElementId id(measure_.VB(), element); !id.IsVolume()) {
    if (const int volume = topology.VolumeAt(id); volume >= 0)
      WithSamplers(volume, Cell(id), degree, 1, heap, visit,
                   [&](const auto& sampler) { sampler.Boundary(id); });
  } else if (measure_.set == Set::Boundary) {
    const auto facets = topology.Mesh().GetElFacets(element);
    for (FacetSide side{.element = nr, .local = 0}; side.local < facets.Size(); side.local++)
      if (const int boundary = topology.BoundaryElement(facets[side.local]);
          IncludesBoundary(boundary) && topology.AdjacentCell(boundary).element == nr)
        WithSamplers(nr, Cell(side), degree, 1, heap, visit,
                     [&](const auto& sampler) { sampler.Facet(side); });
  } else if (measure_.HasNeighbours()) {
    for (int local = 0; local < ElementTopology::GetNFacets(topology.Type(element)); local++)
      OnFacet({.element = nr, .local = local}, degree, heap, visit);
  } else if (IsSelected(element) && InRegions(element)) {
    WithSamplers(nr, Cell(id), degree, 1, heap, visit,
                 [](const auto& sampler) { sampler.Volume(); });
  }
}

}  // namespace ngscut
