#include "mapping/snapshot.hpp"

#include "mapping/lift.hpp"
#include "mapping/limiter.hpp"
#include "mapping/survey.hpp"

namespace ngscut {
namespace {

shared_ptr<Snapshot> Begin(const shared_ptr<const Topology>& topology, Array<double> values,
                           const Options& options) {
  auto snapshot = std::make_shared<Snapshot>();
  snapshot->vertex_values = std::move(values);
  snapshot->cut.topology = topology;
  snapshot->cut.values.Assign(snapshot->vertex_values);
  snapshot->cut.band = options.band;
  snapshot->findings.SetSize(topology->Elements());
  std::ranges::fill(
      std::as_writable_bytes(std::span(snapshot->findings.Data(), topology->Elements())),
      std::byte{});
  return snapshot;
}

template <int D, class Selected>
Incidents Count(const Topology& topology, FlatArray<int> elements, const Selected& selected) {
  Incidents incidents;
  for (const int element : elements)
    if (selected(element) && incidents.count++ == 0)
      incidents.place = Describe(BackgroundCell<D>(topology, element).Centre());
  return {.count = topology.GetRanks().Sum(incidents.count),
          .place = topology.GetRanks().First(incidents.place)};
}

template <int D>
void Map(Snapshot& snapshot, const LevelSet& levelset, FlatArray<int> strip, const Options& options,
         Workers& workers) {
  const Cut& cut = snapshot.cut;
  const Topology& topology = *cut.topology;
  const FlatArray<Findings> findings = snapshot.findings;
  Quality& quality = snapshot.quality;

  const auto layout = std::make_shared<const Layout>(cut.topology, options.order, strip);
  BubbleField& field = snapshot.displacement.emplace(layout);
  quality.newton_failures =
      LiftInterface<D>(cut, levelset, options, layout, strip, field, findings, workers);
  quality.min_jacobian = Limiter<D>(cut, levelset, snapshot.cut_elements, field, findings, workers)
                             .Run(options.certify);

  quality.limited = Count<D>(topology, strip, [&](int nr) { return findings[nr].limited; });
  quality.unresolved = Count<D>(
      topology, strip, [&](int nr) { return findings[nr].inaccurate || findings[nr].failed; });
  quality.pinned = Count<D>(topology, strip, [&](int nr) { return findings[nr].pinned; });
  quality.distorted =
      Count<D>(topology, layout->Support(), [&](int nr) { return findings[nr].distorted; });
  if (const int vertex = FindAperiodicVertex(cut, strip); vertex >= 0)
    quality.aperiodic = {.count = 1, .place = Describe(topology.Mesh().GetPoint<D>(vertex))};
}

Array<int> StripOf(const Cut& cut) {
  Array<int> strip;
  for (int element = 0; element < cut.topology->Elements(); element++)
    if (cut.IsActive(element, Part::If)) strip.Append(element);
  return strip;
}

}  // namespace

Array<int> Snapshot::DeformedElements() const {
  Array<int> elements;
  if (displacement)
    for (const int element : displacement->GetLayout().Support())
      if (findings[element].deformed) elements.Append(element);
  return elements;
}

FlatMatrix<> Snapshot::Bubbles(size_t element, LocalHeap& heap) const {
  const BubbleField& field = displacement.value();
  return field.Gather(field.GetLayout().BasisOf(element), field.GetLayout().LinksOf(element), heap);
}

shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const shared_ptr<CoefficientFunction>& function,
                                        const Options& options, Workers& workers) {
  const LevelSet levelset(function, *topology);
  const auto snapshot = Begin(topology, levelset.AtVertices(workers), options);
  Survey survey = SurveyMesh(snapshot->cut, levelset, workers);
  snapshot->cut_elements = std::move(survey.cut);
  snapshot->missed_elements = std::move(survey.missed);
  snapshot->quality.cut_elements = topology->GetRanks().Sum(snapshot->cut_elements.Size());
  WithDimension(topology->Dimension(), [&](auto d) {
    snapshot->quality.missed =
        Count<d>(*topology, snapshot->missed_elements, [](int) { return true; });
    if (options.order > 1 && topology->GetRanks().Sum(survey.strip.Size()) > 0)
      Map<d>(*snapshot, levelset, survey.strip, options, workers);
  });
  return snapshot;
}

StoredSnapshot Store(const Snapshot& snapshot) {
  RequireOneRank(snapshot.cut.topology->Mesh(), "pickling", "store the level set instead");
  const auto copy = [](const auto& array) {
    return std::vector(array.Data(), array.Data() + array.Size());
  };
  StoredSnapshot stored{.vertex_values = copy(snapshot.vertex_values),
                        .missed_elements = copy(snapshot.missed_elements),
                        .quality = snapshot.quality};
  if (!snapshot.displacement) return stored;
  LocalHeap heap(100'000);
  for (const int element : StripOf(snapshot.cut)) {
    const HeapReset reset(heap);
    for (const double value : snapshot.Bubbles(element, heap).AsVector())
      stored.bubbles.push_back(value);
  }
  return stored;
}

shared_ptr<const Snapshot> Restore(const shared_ptr<const Topology>& topology,
                                   const StoredSnapshot& stored, const Options& options) {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("the stored geometry does not fit its mesh");
  };
  require(stored.vertex_values.size() == topology->Mesh().GetNV());
  Array<double> values(stored.vertex_values.size());
  std::ranges::copy(stored.vertex_values, values.Data());
  const auto snapshot = Begin(topology, std::move(values), options);
  snapshot->quality = stored.quality;
  for (const int element : stored.missed_elements) {
    require(element >= 0 && element < topology->Elements());
    snapshot->missed_elements.Append(element);
  }
  const Array<int> strip = StripOf(snapshot->cut);
  for (const int element : strip)
    if (snapshot->cut.Where(element) == Part::If) snapshot->cut_elements.Append(element);
  if (options.order == 1 || strip.Size() == 0) return snapshot;

  const auto layout = std::make_shared<const Layout>(topology, options.order, strip);
  BubbleField& field = snapshot->displacement.emplace(layout);
  size_t next = 0;
  for (const int element : strip) {
    Matrix<> local(layout->BasisOf(element).Bubbles(), topology->Dimension());
    require(next + local.AsVector().Size() <= stored.bubbles.size());
    for (double& value : local.AsVector()) value = stored.bubbles[next++];
    field.Set(layout->LinksOf(element), local);
  }
  for (const int element : layout->Support())
    snapshot->findings[element].deformed = !field.IsZero(layout->LinksOf(element));
  return snapshot;
}

}  // namespace ngscut
