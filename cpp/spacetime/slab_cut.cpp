#include "spacetime/slab_cut.hpp"

#include <ranges>

#include "fields/sampled_field.hpp"
#include "mesh/node_marks.hpp"
#include "polynomials/lattice.hpp"
#include "shapes/fitting.hpp"
#include "spacetime/critical_times.hpp"

namespace ngscut {
namespace {

class LevelSetOfCut final : public SampledField {
 public:
  explicit LevelSetOfCut(const SlabCut& cut) : SampledField(1), cut_(cut) {}

 private:
  void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
              BareSliceMatrix<Simd> values) const override {
    const HeapReset reset(TLHeap());
    const FlatArray<Jet<1, 3>> jets = cut_.JetsAt(map.GetElementNr(), points, 0, TLHeap());
    for (const size_t i : Range(points)) values(0, i) = jets[i].value(0);
  }

  const SlabCut& cut_;
};

/// For each point, whether it lies on the cell that some vertices of a reference cell span.
std::vector<bool> LieOn(ELEMENT_TYPE type, FlatArray<int> vertices,
                        std::span<const Vec<3>> points) {
  CellValues others{.type = type};
  for (const int i : Range(others.Size())) others.at[i] = vertices.Contains(i) ? 0 : 1;
  const Multilinear distance(others);
  std::vector<bool> answers;
  for (const Vec<3>& point : points)
    answers.push_back(distance(Broadcast(point)).value(0)[0] < kOnFacet);
  return answers;
}

/// The points at the vertices, and on the edges and faces that have a bit.
std::vector<bool> LieOnAny(ELEMENT_TYPE type, unsigned edges, unsigned faces,
                           std::span<const Vec<3>> points) {
  std::vector<bool> any(points.size());
  const auto add = [&](const VertexNumbers& vertices) {
    const std::vector<bool> own = LieOn(type, vertices, points);
    for (const size_t i : Range(any.size())) any[i] = any[i] || own[i];
  };
  for (const int vertex : Range(ElementTopology::GetNVertices(type))) add({vertex});
  for (const int edge : Range(ElementTopology::GetNEdges(type)))
    if (const int* ends = ElementTopology::GetEdges(type)[edge]; (edges >> edge) % 2 == 1)
      add({ends[0], ends[1]});
  for (int face = 0; Dim(type) == 3 && face < ElementTopology::GetNFaces(type); face++)
    if ((faces >> face) % 2 == 1) add(FacetVertices(type, face));
  return any;
}

}  // namespace

/// Where it meets mapped elements it is linear, as they are; so the interface has no cracks.
auto SlabCut::Interpolate(int element, const std::vector<bool>& linear, const Sampler& sample,
                          LocalHeap& heap) const -> Hard {
  const Lattice& lattice = Lattice::Get(topology->Type(element), degree_);
  const FlatArray<SimdPoint> points = PackPoints(lattice.nodes, heap);
  const size_t size = lattice.nodes.size();
  Hard hard{Matrix<>(InTime()->Size(), size), Matrix<>(InTime()->Size(), size)};
  for (const size_t node : Range(InTime()->Size())) {
    const FlatVector<Simd> values = sample(element, node, points, heap);
    const Multilinear interpolant(On(Cell(ElementId(VOL, element)), InTime()->Nodes()[node]));
    for (const size_t i : Range(size))
      hard.on_lattice(node, i) = linear[i] ? interpolant(Broadcast(lattice.nodes[i])).value(0)[0]
                                           : values(i / kLanes)[static_cast<int>(i % kLanes)];
    std::ranges::copy(lattice.Monomials({&hard.on_lattice(node, 0), size}),
                      &hard.monomials(node, 0));
  }
  return hard;
}

bool SlabCut::MayVanish(int element, const Hard& hard) const {
  const Lattice& lattice = Lattice::Get(topology->Type(element), degree_);
  const Matrix<> in_time = InTime()->ToBernstein() * hard.on_lattice;
  std::pair range(kInfinity, -kInfinity);
  for (const size_t i : Range(in_time.Height())) {
    const auto [lowest, highest] = lattice.Bounds({&in_time(i, 0), in_time.Width()});
    range = {std::min(range.first, lowest), std::max(range.second, highest)};
  }
  return PartOfRange(range.first, range.second) == Part::If;
}

void SlabCut::AddHardElements(FlatArray<int> rough, FlatArray<int> mapped, int order,
                              const Sampler& sample, ThreadLoop& threads) {
  order_ = order;
  degree_ = std::min(order + 1, kMaxOrder);
  const NodeMarks near(*topology, NT_VERTEX, rough);
  const NodeMarks edges(*topology, NT_EDGE, mapped);
  const NodeMarks faces(*topology, NT_FACE, mapped);
  std::vector<int> candidates;
  for (int element = 0; element < topology->Elements(); element++)
    if (near.On(element) != 0 && !std::ranges::binary_search(AsSpan(mapped), element))
      candidates.push_back(element);
  std::vector<std::optional<Hard>> found(candidates.size());
  threads.ForEach("fit hard elements", candidates.size(), [&](size_t i, LocalHeap& heap) {
    const int element = candidates[i];
    const ELEMENT_TYPE type = topology->Type(element);
    const std::vector<bool> linear =
        LieOnAny(type, edges.On(element), faces.On(element), Lattice::Get(type, degree_).nodes);
    if (Hard hard = Interpolate(element, linear, sample, heap); MayVanish(element, hard))
      found[i] = std::move(hard);
  });

  // An element that the interface might only touch needs a cut neighbour for its ghost penalty.
  const auto is_joined = [&](int element) {
    for (const int facet : topology->Mesh().GetElFacets(element))
      if (const int next = topology->Neighbour(element, facet);
          next >= 0 && Where(next) == Part::If)
        return true;
    return Where(element) == Part::If;
  };
  for (size_t before = candidates.size() + 1; std::exchange(before, hard_.size()) != hard_.size();)
    for (const size_t i : Range(candidates.size()))
      if (std::optional<Hard>& hard = found[i]; hard && is_joined(candidates[i])) {
        hard_.emplace(candidates[i], std::move(*hard));
        hard.reset();
      }
  ShareBreaks();
  leaves_.emplace(shape_.emplace(std::make_shared<LevelSetOfCut>(*this)), *topology);
  scale_.emplace(*topology);
}

/// A curved interface can touch a facet between its vertices, and the flux through that facet is
/// then not smooth in time. It still cancels between two elements that have the same times. So
/// hard elements that are joined share one rule, which breaks only for the facets at their rim, and
/// where the topology changes.
void SlabCut::ShareBreaks() {
  std::set<int> seen;
  for (const int first : hard_ | std::views::keys) {
    if (!seen.insert(first).second) continue;
    std::vector<int> group{first};
    std::set<double> changes;
    for (size_t i = 0; i < group.size(); i++)
      for (FacetSide side{.element = group[i], .local = 0};
           side.local < ElementTopology::GetNFacets(topology->Type(side.element)); side.local++)
        if (const FacetSide across = topology->Across(side); across && !IsHard(across.element))
          for (const double change : MovingLevelSet::SignChanges(Cell(side)))
            changes.insert(change);
        else if (across && seen.insert(across.element).second)
          group.push_back(across.element);
    const auto breaks = std::make_shared<Breaks>();
    breaks->times = CriticalTimesIn(group);
    breaks->are_all = changes.size() <= kMostSharedBreaks[topology->Dimension() - 2];
    if (breaks->are_all) breaks->times.merge(changes);
    for (const int element : group) hard_.at(element).breaks = breaks;
  }
}

std::set<double> SlabCut::CriticalTimesIn(std::span<const int> elements) const {
  std::set<double> times;
  for (const int element : elements)
    for (const double time :
         CriticalTimes(topology->Type(element), degree_, hard_.at(element).monomials, *InTime()))
      if (const auto next = times.lower_bound(time - kSameCriticalTime);
          next == times.end() || *next > time + kSameCriticalTime)
        times.insert(time);
  return times;
}

TimePoints SlabCut::SignChanges(const Cell& cell) const {
  const int element = HardAt(cell);
  if (element < 0) return MovingLevelSet::SignChanges(cell);
  const Breaks& shared = *hard_.at(element).breaks;
  TimePoints breaks = shared.are_all ? TimePoints(0) : MovingLevelSet::SignChanges(cell);
  for (const double time : shared.times) breaks.Append(time);
  QuickSort(breaks);
  return breaks;
}

int SlabCut::HardAt(const Cell& cell) const {
  if (hard_.empty()) return -1;
  const int element = topology->VolumeAt(cell.element);
  return hard_.contains(element) ? element : -1;
}

VertexNumbers SlabCut::CornersIn(int element, const Cell& cell) const {
  if (cell.element.IsVolume() && cell.facet < 0) return VertexNumbers(0);
  VertexNumbers corners = CornersOf(*topology, cell).vertices;
  for (int& corner : corners) corner = static_cast<int>(topology->Vertices(element).Pos(corner));
  return corners;
}

auto SlabCut::Now(int element) const -> shared_ptr<const Moment> {
  const std::pair key(element, Present().reference);
  if (shared_ptr<const Moment> known = moments_.Find(key)) return known;
  const HeapReset reset(TLHeap());
  Moment moment{.fitted = WithDimension(topology->Dimension(), [&](auto d) {
                  const CellTransformation<d> map(BackgroundCell<d>(*topology, element));
                  return FitLeaves<d>({.element = element, .leaves = {0}}, leaves_.value(), map,
                                      scale_.value(), order_, TLHeap());
                })};
  moment.fitted.MakeBlocks(topology->Type(element));
  const Formula inside{.tokens = {0}};
  HardCell cell{.type = topology->Type(element),
                .blocks = moment.fitted.blocks,
                .domain = {.inside = inside, .shape = inside},
                .accuracy = moment.fitted.accuracy};
  for (size_t local = 0; const int facet : topology->Mesh().GetElFacets(element))
    cell.outer[local++] = topology->IsOuter(facet);
  moment.rules = std::make_unique<HardRules>(std::move(cell), 2 * order_);
  return moments_.Keep(key, std::move(moment));
}

FlatArray<Jet<1, 3>> SlabCut::JetsAt(size_t element, FlatArray<SimdPoint> points, int derivative,
                                     LocalHeap& heap) const {
  const FlatArray<Jet<1, 3>> jets(points.Size(), heap);
  const double now = Present().reference;
  if (!IsHard(element)) {
    const Multilinear interpolant(On(Cell(ElementId(VOL, element)), now, derivative));
    for (const size_t i : Range(points)) jets[i] = interpolant(SimdVec<3>(points[i]));
    return jets;
  }
  const Matrix<>& monomials = hard_.at(static_cast<int>(element)).monomials;
  TimeValues factors = InTime()->At(now, derivative);
  FlatVector<> sum(monomials.Width(), heap);
  MultMatTransVec(monomials, FlatVector<>(factors.Size(), factors.Data()), sum);
  for (const size_t i : Range(points))
    jets[i] = Surface::InSpace({topology->Type(element), degree_, sum.Data()}, points[i]);
  return jets;
}

/// A facet of a hard element goes by the lattice on it, lest a Dirichlet boundary count too early.
Part SlabCut::Where(const Cell& cell) const {
  const int element = HardAt(cell);
  if (element < 0) return MovingLevelSet::Where(cell);
  const VertexNumbers corners = CornersIn(element, cell);
  if (corners.Size() == 0) return Part::If;
  const Part where = MovingLevelSet::Where(cell);
  const ELEMENT_TYPE type = topology->Type(element);
  const std::vector<bool> own = LieOn(type, corners, Lattice::Get(type, degree_).nodes);
  for (const size_t i : Range(own.size()))
    for (const double value : hard_.at(element).on_lattice.Col(i))
      if (own[i] && SideOf(value) != where) return Part::If;
  return where;
}

Rule SlabCut::RuleOn(const Cell& cell, Part part, RuleOrder order, LocalHeap& heap) const {
  const int element = HardAt(cell);
  if (element < 0) return MovingLevelSet::RuleOn(cell, part, order, heap);
  const Rule whole = WholeRule(CornersOf(*topology, cell).type, order.degree);
  const shared_ptr<const Moment> now = Now(element);
  const VertexNumbers corners = CornersIn(element, cell);
  if (const Part where = now->rules->Where(corners); where != Part::If)
    return where == part ? whole : Rule{};
  // Each rule serves once, which does not pay for thinning it.
  order.thin = false;
  return Packed(*now->rules->RuleOn(corners, part, order), part);
}

void SlabCut::AppendTilesOn(const Cell& cell, Part part, Tiles& tiles) const {
  const int element = HardAt(cell);
  if (element < 0) return MovingLevelSet::AppendTilesOn(cell, part, tiles);
  Now(element)->rules->AppendTilesOn(CornersIn(element, cell), part, tiles);
}

FlatArray<SimdVec<3>> SlabCut::Normals(size_t element, FlatArray<SimdPoint> points,
                                       FlatArray<SimdPoint> anchors, LocalHeap& heap) const {
  if (!IsHard(element)) return MovingLevelSet::Normals(element, points, anchors, heap);
  const FlatArray<SimdVec<3>> normals(points.Size(), heap);
  const FlatArray<Jet<1, 3>> jets = JetsAt(element, points, 0, heap);
  const double scale = 1 / MaxNorm(hard_.at(static_cast<int>(element)).on_lattice.AsVector());
  for (const size_t i : Range(points)) normals[i] = scale * jets[i].gradient.Row(0);
  return normals;
}

void SlabCut::Offsets(size_t element, FlatArray<SimdPoint> points, BareVector<Simd> offsets) const {
  if (!IsHard(element)) return MovingLevelSet::Offsets(element, points, offsets);
  const HeapReset reset(TLHeap());
  const FlatArray<Jet<1, 3>> jets = JetsAt(element, points, 0, TLHeap());
  const double size = MaxNorm(hard_.at(static_cast<int>(element)).on_lattice.AsVector());
  for (const size_t i : Range(points))
    offsets(i) =
        jets[i].value(0) / size / Larger(Length<3>((1 / size) * jets[i].gradient.Row(0)), kEpsilon);
}

}  // namespace ngscut
