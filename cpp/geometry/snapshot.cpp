#include "geometry/snapshot.hpp"

#include "geometry/interface_errors.hpp"
#include "levelset/classification.hpp"
#include "levelset/kinks.hpp"
#include "mapping/displacement.hpp"
#include "shapes/planner.hpp"
#include "validity/limiter.hpp"

namespace ngscut {
namespace {

template <class Selected>
ElementReport Count(const Topology& topology, FlatArray<int> elements, const Selected& selected) {
  ElementReport reports;
  for (const int element : elements)
    if (selected(element) && reports.count++ == 0) reports.place = CentreOf(topology, element);
  return {.count = topology.GetCommunicator().Sum(reports.count),
          .place = topology.GetCommunicator().First(reports.place)};
}

/// Builds the mapping on the strip, of which some elements are cut. Returns the number of points at
/// which Newton's method failed.
size_t MapStrip(Snapshot& snapshot, const LevelSetSampler& levelset, FlatArray<int> strip,
                FlatArray<int> cut_elements, const Options& options, ThreadLoop& threads) {
  const VertexLevelSet& cut = snapshot.cut;
  if (options.order == 1 || cut.topology->GetCommunicator().Sum(strip.Size()) == 0) return 0;
  const FlatArray<ElementFlags> flags = snapshot.flags;
  const auto numbering =
      std::make_shared<const DisplacementDofs>(cut.topology, options.order, strip);
  HighOrderField& field = snapshot.displacement.emplace(numbering);
  return WithDimension(cut.topology->Dimension(), [&](auto d) {
    const size_t failures =
        ComputeDisplacement<d>(cut, levelset, options, numbering, strip, field, flags, threads);
    snapshot.quality.min_jacobian =
        Limiter<d>(cut, levelset, cut_elements, field, flags, threads).Run(options.certify);
    snapshot.quality.distorted =
        Count(*cut.topology, numbering->Support(), [&](int nr) { return flags[nr].distorted; });
    return failures;
  });
}

/// If a fixed facet has hampered the mapping, maps again without the elements in which the
/// interface grazes one, as these spoil their neighbours. They are then flagged as hampered.
void MapAwayFromWalls(Snapshot& snapshot, const LevelSetSampler& levelset, FlatArray<int> strip,
                      FlatArray<int> cut_elements, const Options& options, ThreadLoop& threads) {
  const FlatArray<ElementFlags> flags = snapshot.flags;
  if (Count(*snapshot.cut.topology, cut_elements, [&](int nr) {
        return flags[nr].hampered;
      }).count == 0)
    return;
  const auto keep = [&](FlatArray<int> elements, bool at_walls) {
    Array<int> kept;
    for (const int nr : elements)
      if ((flags[nr].hampered || flags[nr].grazed) == at_walls) kept.Append(nr);
    return kept;
  };
  const Array<int> left_out = keep(strip, true);
  const Array<int> mapped = keep(strip, false);
  const Array<int> mapped_cut = keep(cut_elements, false);
  flags = ElementFlags{};
  snapshot.displacement.reset();
  snapshot.quality.min_jacobian = 1;
  snapshot.quality.distorted = {};
  MapStrip(snapshot, levelset, mapped, mapped_cut, options, threads);
  for (const int nr : left_out) flags[nr].hampered = true;
}

MappingResult ResultOf(const Snapshot& snapshot) {
  return {
      .order = snapshot.order,
      .flags = snapshot.flags,
      .monomials = [&](int element, LocalHeap& heap) { return snapshot.Monomials(element, heap); }};
}

/// The hard elements of the geometry's own shape in which a kink has spoilt a fit.
Array<int> RoughElements(const Snapshot& snapshot) {
  Array<int> rough;
  if (snapshot.shape_cuts)
    for (const Combination::Hard& hard : snapshot.shape_cuts->Own().GetCombination().HardElements())
      if (hard.element.is_rough && hard.rules.Where() == Part::If)
        rough.Append(hard.element.element);
  return rough;
}

/// Measures the interface of a plain level set if there is a doubt: it may be exact although the
/// mapping was limited, or have a corner although it was not.
void ReviewAccuracy(Snapshot& snapshot, const Leaves& leaves, ThreadLoop& threads) {
  Quality& quality = snapshot.quality;
  const Topology& topology = *snapshot.cut.topology;
  const bool may_have_kinks = leaves.Bounds(0).MayHaveKinks();
  if (!may_have_kinks &&
      quality.limited.count + quality.unresolved.count + quality.newton_failures == 0)
    return;
  std::vector<double> errors = InterfaceErrors(snapshot, leaves, threads, !may_have_kinks);
  for (size_t i = 0; const int element : snapshot.cut_elements) {
    const auto [lowest, highest] = snapshot.cut.RangeOn(element);
    const double noise = WithDimension(
        topology.Dimension(), [&](auto d) { return BackgroundCell<d>(topology, element).Noise(); });
    double& error = errors[i++];
    error = error > kExactNoise * noise * (highest - lowest) ? error / (highest - lowest) : 0;
  }
  quality.is_exact =
      topology.GetCommunicator().Sum(errors.size() - std::ranges::count(errors, 0)) == 0;
  if (may_have_kinks)
    quality.kinked = Count(topology, FindKinks(snapshot.cut, leaves[0], snapshot.cut_elements,
                                               errors, threads.Heap()));
}

/// A band goes by the values at vertices. An interface that bulges between them, into a hard
/// element, must not use up more than half of it.
bool OutgrowsBand(const Snapshot& snapshot) {
  const VertexLevelSet& cut = snapshot.cut;
  const auto is_far = [&](int nr) {
    const auto [lowest, highest] = cut.RangeOn(nr);
    return std::max(lowest, -highest) > cut.band / 2;
  };
  return cut.band > 0 && Count(*cut.topology, snapshot.cut_elements, is_far).count > 0;
}

shared_ptr<Snapshot> CutAlongLevelSet(const shared_ptr<const Topology>& topology,
                                      const Leaves& leaves, const Options& options,
                                      ThreadLoop& threads, const Array<int>* to_map = nullptr) {
  const LevelSetSampler& levelset = leaves[0];
  auto snapshot = std::make_shared<Snapshot>(topology, levelset.AtVertices(threads), options);
  Classification classes = ClassifyElements(snapshot->cut, levelset, threads);
  const FlatArray<int> strip = to_map != nullptr ? *to_map : classes.strip;
  snapshot->cut_elements = std::move(classes.cut);
  if (to_map != nullptr) {
    const auto left_out = std::ranges::remove_if(AsSpan(snapshot->cut_elements), [&](int element) {
      return !std::ranges::binary_search(AsSpan(strip), element);
    });
    snapshot->cut_elements.SetSize(snapshot->cut_elements.Size() - left_out.size());
  }
  snapshot->missed_elements = std::move(classes.missed);
  Quality& quality = snapshot->quality;
  quality.missed = Count(*topology, snapshot->missed_elements);
  quality.newton_failures =
      MapStrip(*snapshot, levelset, strip, snapshot->cut_elements, options, threads);
  if (snapshot->displacement) {
    // A level set that the mesh does not resolve gets a warning instead.
    const auto is_wild = [&](int nr) {
      return snapshot->flags[nr].inaccurate && !snapshot->flags[nr].hampered;
    };
    if (options.direct_at_walls &&
        quality.newton_failures + Count(*topology, strip, is_wild).count == 0) {
      MapAwayFromWalls(*snapshot, levelset, strip, snapshot->cut_elements, options, threads);
      if (auto layout = PlanAtWalls(leaves, snapshot->cut, snapshot->cut_elements,
                                    ResultOf(*snapshot), threads))
        snapshot->Adopt(std::move(*layout), threads);
      if (OutgrowsBand(*snapshot)) {
        Options mapped_only = options;
        mapped_only.direct_at_walls = false;
        return CutAlongLevelSet(topology, leaves, mapped_only, threads);
      }
    }
    const auto count = [&](const auto& selected) {
      return Count(*topology, strip, [&](int nr) {
        return selected(snapshot->flags[nr]) && snapshot->HardAt(nr) == nullptr;
      });
    };
    quality.limited = count([](const ElementFlags& flags) { return flags.limited; });
    quality.unresolved =
        count([](const ElementFlags& flags) { return flags.inaccurate || flags.failed; });
    quality.locked = count([](const ElementFlags& flags) { return flags.locked; });
    if (const int vertex = FindAperiodicVertex(snapshot->cut, strip); vertex >= 0)
      quality.aperiodic = {.count = 1,
                           .place = WithDimension(topology->Dimension(), [&](auto d) {
                             return Describe(topology->Mesh().template GetPoint<d>(vertex));
                           })};
  }
  ReviewAccuracy(*snapshot, leaves, threads);
  return snapshot;
}

shared_ptr<Snapshot> CutAlongShape(const shared_ptr<const Topology>& topology, const Shape& shape,
                                   const Leaves& leaves, const Options& options,
                                   ThreadLoop& threads) {
  Array<double> values(topology->Mesh().GetNV());
  values = 0;
  Planner planner(shape, leaves, options.band, threads);
  const Array<int> mapped = planner.ChooseMapped(values);
  auto snapshot = std::make_shared<Snapshot>(topology, std::move(values), options);
  MapStrip(*snapshot, leaves.Choosing(planner.LeafOfElement()), mapped, mapped, options, threads);
  MapAwayFromWalls(*snapshot, leaves.Choosing(planner.LeafOfElement()), mapped, mapped, options,
                   threads);
  snapshot->Adopt(std::move(planner).Finish(ResultOf(*snapshot)), threads);
  return snapshot;
}

}  // namespace

ElementReport Count(const Topology& topology, FlatArray<int> elements) {
  return Count(topology, elements, [](int) { return true; });
}

Snapshot::Snapshot(const shared_ptr<const Topology>& topology, Array<double> values,
                   const Options& options)
    : order(options.order), vertex_values(std::move(values)), flags(topology->Elements()) {
  cut.topology = topology;
  cut.values.Assign(vertex_values);
  cut.band = options.band;
  cut.minds_gaps = true;
  std::ranges::fill(std::as_writable_bytes(AsSpan(flags)), std::byte{});
}

void Snapshot::Adopt(Layout layout, ThreadLoop& threads) {
  const Combination& combination =
      shape_cuts.emplace(std::move(layout), cut, order).Own().GetCombination();
  const auto& hard = combination.HardElements();
  threads.ForEach("partition hard elements", hard.size(),
                  [&](size_t i, LocalHeap&) { hard[i].rules.Where(); });
  cut_elements.SetSize0();
  for (int element = 0; element < flags.Size(); element++)
    if (combination.Where(element) == Part::If) cut_elements.Append(element);
}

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

const double* Snapshot::Monomials(size_t element, LocalHeap& heap) const {
  if (!flags[element].deformed) return nullptr;
  const Basis& basis = Basis::Get(cut.topology->Type(element), order);
  return WithDimension(cut.topology->Dimension(), [&](auto d) {
    return basis.Expand<d, d>(Modes(element, heap), heap).coefficients;
  });
}

shared_ptr<const Snapshot> TakeSnapshot(const shared_ptr<const Topology>& topology,
                                        const Shape& shape, const Options& options,
                                        ThreadLoop& threads) {
  const Leaves leaves(shape, *topology);
  const auto snapshot = shape.IsPlain() ? CutAlongLevelSet(topology, leaves, options, threads)
                                        : CutAlongShape(topology, shape, leaves, options, threads);
  Quality& quality = snapshot->quality;
  quality.cut_elements = topology->GetCommunicator().Sum(snapshot->cut_elements.Size());
  if (quality.kinked.count == 0) quality.kinked = Count(*topology, RoughElements(*snapshot));
  return snapshot;
}

shared_ptr<Snapshot> TakeSnapshotOn(const Array<int>& strip,
                                    const shared_ptr<const Topology>& topology, const Shape& shape,
                                    const Options& options, ThreadLoop& threads) {
  return CutAlongLevelSet(topology, Leaves(shape, *topology), options, threads, &strip);
}

}  // namespace ngscut
