#include "geometry/stored_snapshot.hpp"

namespace ngscut {
namespace {

void RequireMatch(bool holds) {
  if (!holds) throw InputError("the stored geometry does not fit its mesh");
}

template <class T>
std::vector<T> ToVector(const FlatArray<T>& array) {
  return {array.Data(), array.Data() + array.Size()};
}

Array<int> ElementList(const std::vector<int>& numbers, const Topology& topology) {
  Array<int> elements;
  for (const int element : numbers) {
    RequireMatch(element >= 0 && element < topology.Elements());
    elements.Append(element);
  }
  return elements;
}

void RestoreDisplacement(Snapshot& snapshot, FlatArray<int> strip, std::span<const double> modes) {
  const auto numbering =
      std::make_shared<const DisplacementDofs>(snapshot.cut.topology, snapshot.order, strip);
  HighOrderField& field = snapshot.displacement.emplace(numbering);
  size_t next = 0;
  for (const int element : strip) {
    Matrix<> local(numbering->BasisOf(element).Modes(), snapshot.cut.topology->Dimension());
    RequireMatch(next + local.AsVector().Size() <= modes.size());
    for (double& value : local.AsVector()) value = modes[next++];
    field.Set(numbering->DofsOf(element), local);
    snapshot.flags[element].mapped = true;
  }
  for (const int element : numbering->Support())
    snapshot.flags[element].deformed = !field.IsZero(numbering->DofsOf(element));
}

}  // namespace

StoredSnapshot Store(const Snapshot& snapshot) {
  RequireOneRank(snapshot.cut.topology->Mesh(), "pickling", "store the level set instead");
  StoredSnapshot stored{.vertex_values = ToVector(snapshot.vertex_values),
                        .missed_elements = ToVector(snapshot.missed_elements),
                        .quality = snapshot.quality};
  LocalHeap heap(100'000);
  for (int element = 0; element < snapshot.flags.Size(); element++) {
    if (!snapshot.flags[element].mapped) continue;
    const HeapReset reset(heap);
    for (const double value : snapshot.Modes(element, heap).AsVector())
      stored.modes.push_back(value);
    if (snapshot.shape_cuts) stored.strip.push_back(element);
  }
  if (snapshot.shape_cuts) {
    stored.layout = snapshot.shape_cuts->GetLayout().Store();
    stored.labels = snapshot.shape_cuts->GetLayout().labels;
  }
  return stored;
}

shared_ptr<const Snapshot> Restore(const shared_ptr<const Topology>& topology,
                                   const StoredSnapshot& stored, const Options& options) {
  RequireMatch(stored.vertex_values.size() == topology->Mesh().GetNV());
  Array<double> values(stored.vertex_values.size());
  std::ranges::copy(stored.vertex_values, values.Data());
  const auto snapshot = std::make_shared<Snapshot>(topology, std::move(values), options);
  snapshot->quality = stored.quality;
  snapshot->missed_elements = ElementList(stored.missed_elements, *topology);
  Array<int> strip = ElementList(stored.strip, *topology);
  if (stored.layout.empty()) {
    for (int element = 0; element < topology->Elements(); element++) {
      if (snapshot->cut.IsActive(element, Part::If)) strip.Append(element);
      if (snapshot->cut.Where(element) == Part::If) snapshot->cut_elements.Append(element);
    }
  } else {
    Layout layout{.labels = stored.labels};
    layout.Restore(stored.layout, *topology);
    ThreadLoop threads;
    snapshot->Adopt(std::move(layout), threads);
  }
  if (options.order > 1 && strip.Size() > 0) RestoreDisplacement(*snapshot, strip, stored.modes);
  return snapshot;
}

}  // namespace ngscut
