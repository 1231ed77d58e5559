#include "geometry/snapshot.hpp"

#include "levelset/classification.hpp"
#include "mapping/displacement.hpp"
#include "validity/limiter.hpp"

namespace ngscut {
namespace {

shared_ptr<Snapshot> Begin(const shared_ptr<const Topology>& topology, Array<double> values,
                           const Options& options) {
  auto snapshot = std::make_shared<Snapshot>();
  snapshot->vertex_values = std::move(values);
  snapshot->cut.topology = topology;
  snapshot->cut.values.Assign(snapshot->vertex_values);
  snapshot->cut.band = options.band;
  snapshot->flags.SetSize(topology->Elements());
  std::ranges::fill(std::as_writable_bytes(std::span(snapshot->flags.Data(), topology->Elements())),
                    std::byte{});
  return snapshot;
}

template <int D, class Selected>
ElementReport Count(const Topology& topology, FlatArray<int> elements, const Selected& selected) {
  ElementReport reports;
  for (const int element : elements)
    if (selected(element) && reports.count++ == 0)
      reports.place = Describe(BackgroundCell<D>(topology, element).Centre());
  return {.count = topology.GetCommunicator().Sum(reports.count),
          .place = topology.GetCommunicator().First(reports.place)};
}

template <int D>
void Map(Snapshot& snapshot, const LevelSetSampler& levelset, FlatArray<int> strip,
         const Options& options, ThreadLoop& threads) {
  const VertexLevelSet& cut = snapshot.cut;
  const Topology& topology = *cut.topology;
  const FlatArray<ElementFlags> flags = snapshot.flags;
  Quality& quality = snapshot.quality;

  const auto numbering =
      std::make_shared<const DisplacementDofs>(cut.topology, options.order, strip);
  HighOrderField& field = snapshot.displacement.emplace(numbering);
  quality.newton_failures =
      ComputeDisplacement<D>(cut, levelset, options, numbering, strip, field, flags, threads);
  quality.min_jacobian =
      Limiter<D>(cut, levelset, snapshot.cut_elements, field, flags, threads).Run(options.certify);

  quality.limited = Count<D>(topology, strip, [&](int nr) { return flags[nr].limited; });
  quality.unresolved =
      Count<D>(topology, strip, [&](int nr) { return flags[nr].inaccurate || flags[nr].failed; });
  quality.locked = Count<D>(topology, strip, [&](int nr) { return flags[nr].locked; });
  quality.distorted =
      Count<D>(topology, numbering->Support(), [&](int nr) { return flags[nr].distorted; });
  if (const int vertex = FindAperiodicVertex(cut, strip); vertex >= 0)
    quality.aperiodic = {.count = 1, .place = Describe(topology.Mesh().GetPoint<D>(vertex))};
}

Array<int> StripOf(const VertexLevelSet& cut) {
  Array<int> strip;
  for (int element = 0; element < cut.topology->Elements(); element++)
    if (cut.IsActive(element, Part::If)) strip.Append(element);
  return strip;
}

}  // namespace

Array<int> Snapshot::DeformedElements() const {
  Array<int> elements;
  if (displacement)
    for (const int element : displacement->Numbering().Support())
      if (flags[element].deformed) elements.Append(element);
  return elements;
}

FlatMatrix<> Snapshot::Modes(size_t element, LocalHeap& heap) const {
  const HighOrderField& field = displacement.value();
  return field.Gather(field.Numbering().BasisOf(element), field.Numbering().DofsOf(element), heap);
}

shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const shared_ptr<CoefficientFunction>& function,
                                        const Options& options, ThreadLoop& threads) {
  const LevelSetSampler levelset(function, *topology);
  const auto snapshot = Begin(topology, levelset.AtVertices(threads), options);
  Classification classes = ClassifyElements(snapshot->cut, levelset, threads);
  snapshot->cut_elements = std::move(classes.cut);
  snapshot->missed_elements = std::move(classes.missed);
  snapshot->quality.cut_elements = topology->GetCommunicator().Sum(snapshot->cut_elements.Size());
  WithDimension(topology->Dimension(), [&](auto d) {
    snapshot->quality.missed =
        Count<d>(*topology, snapshot->missed_elements, [](int) { return true; });
    if (options.order > 1 && topology->GetCommunicator().Sum(classes.strip.Size()) > 0)
      Map<d>(*snapshot, levelset, classes.strip, options, threads);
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
    for (const double value : snapshot.Modes(element, heap).AsVector())
      stored.modes.push_back(value);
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

  const auto numbering = std::make_shared<const DisplacementDofs>(topology, options.order, strip);
  HighOrderField& field = snapshot->displacement.emplace(numbering);
  size_t next = 0;
  for (const int element : strip) {
    Matrix<> local(numbering->BasisOf(element).Modes(), topology->Dimension());
    require(next + local.AsVector().Size() <= stored.modes.size());
    for (double& value : local.AsVector()) value = stored.modes[next++];
    field.Set(numbering->DofsOf(element), local);
  }
  for (const int element : numbering->Support())
    snapshot->flags[element].deformed = !field.IsZero(numbering->DofsOf(element));
  return snapshot;
}

}  // namespace ngscut
