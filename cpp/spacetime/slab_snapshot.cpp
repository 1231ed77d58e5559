#include "spacetime/slab_snapshot.hpp"

#include <ranges>

#include "spacetime/rough_elements.hpp"
#include "spacetime/slab_limiter.hpp"

namespace ngscut {
namespace {

/// A row for each reference time, and a column for each vertex.
Matrix<> SampleAt(const std::vector<double>& times, const Function& function,
                  const Topology& topology, Instant span, ThreadLoop& threads) {
  const LevelSetSampler sampler(function, topology);
  Matrix<> values(times.size(), topology.Mesh().GetNV());
  for (const size_t i : Range(times.size())) {
    const AtInstant then(span.WithReference(times[i]));
    const Array<double> row = sampler.AtVertices(threads);
    std::copy_n(row.Data(), row.Size(), &values(i, 0));
  }
  return values;
}

/// The elements at the true or the interpolated interface in which the two are far apart.
ElementReport FindHurried(const MovingLevelSet& cut, const Function& levelset, Instant span,
                          ThreadLoop& threads) {
  const Topology& topology = *cut.topology;
  const std::vector<double>& nodes = cut.InTime()->Nodes();
  std::vector<double> times;
  for (const size_t i : Range(nodes.size() - 1))
    times.push_back(std::lerp(nodes[i], nodes[i + 1], kBetweenNodes));
  const Matrix<> exact = SampleAt(times, levelset, topology, span, threads);
  Matrix<> guess(exact.Height(), exact.Width());
  for (const size_t i : Range(times.size())) {
    TimeValues factors = cut.InTime()->At(times[i]);
    guess.Row(i) = Trans(cut.Coefficients()) * FlatVector<>(factors.Size(), factors.Data());
  }
  const auto is_far = [&](int element, size_t i) {
    const auto over_vertices = [&](const auto& value) {
      return std::ranges::minmax(AsSpan(topology.Vertices(element)) | std::views::transform(value));
    };
    const auto truth = over_vertices([&](int v) { return exact(i, v); });
    const auto ours = over_vertices([&](int v) { return guess(i, v); });
    return PartOfRange(std::min(truth.min, ours.min), std::max(truth.max, ours.max)) == Part::If &&
           over_vertices([&](int v) { return std::abs(exact(i, v) - guess(i, v)); }).max >
               kHurriedShare * std::max(truth.max - truth.min, ours.max - ours.min);
  };
  Array<int> hurried;
  for (int element = 0; element < topology.Elements(); element++)
    if (std::ranges::any_of(std::views::iota(size_t{0}, times.size()),
                            [&](size_t i) { return is_far(element, i); }))
      hurried.Append(element);
  return Count(topology, hurried);
}

}  // namespace

SlabSnapshot::SlabSnapshot(const shared_ptr<const Topology>& topology, const Function& levelset,
                           const Options& options, int time_order, Instant span,
                           ThreadLoop& threads)
    : span_(span),
      basis_(std::make_shared<TimeBasis>(TimeBasis::Lagrange(time_order))),
      values_(SampleAt(basis_->Nodes(), levelset, *topology, span, threads)),
      cut_(topology, basis_, values_),
      monomials_(topology->Elements()) {
  cut_.band = options.band;
  cut_.TabulateRanges();
  const Array<int> strip = FindStrip(options, threads);
  MapNodes(strip, levelset, options, threads);
  const LevelSetSampler sampler(levelset, *topology);
  Array<int> rough;
  Array<int> mapped;
  if (options.direct_at_walls && nodes_[0]->displacement)
    rough = FindRoughElements(nodes_, *basis_, span, sampler, strip, threads);
  // Without their rough neighbours, more elements may be locked at a fixed facet.
  for (size_t before = 0; std::exchange(before, rough.Size()) != rough.Size();) {
    mapped.SetSize0();
    for (const int element : strip)
      if (!std::ranges::binary_search(AsSpan(rough), element)) mapped.Append(element);
    MapNodes(mapped, levelset, options, threads);
    for (const int element : mapped)
      if (std::ranges::any_of(nodes_, [&](auto& node) { return node->flags[element].locked; }))
        rough.Append(element);
    QuickSort(rough);
  }
  if (nodes_[0]->displacement) {
    LimitInTime(nodes_, *basis_, options.certify, quality_, threads);
    TabulateMonomials(threads);
  }
  if (rough.Size() > 0) AddHardElements(rough, mapped, sampler, threads);
  quality_.hurried = FindHurried(cut_, levelset, span, threads);
  quality_.cut_elements = cut_.Elements(Part::If)->NumSet();
}

void SlabSnapshot::MapNodes(const Array<int>& strip, const Function& levelset, Options options,
                            ThreadLoop& threads) {
  options.direct_at_walls = false;
  nodes_.clear();
  for (const double node : basis_->Nodes()) {
    const AtInstant then(span_.WithReference(node));
    nodes_.push_back(TakeSnapshotOn(strip, cut_.topology, Shape(levelset), options, threads));
  }
  // A kink costs accuracy in hard elements too.
  quality_ = {.kinked = quality_.kinked};
  SumUpQuality();
}

void SlabSnapshot::AddHardElements(FlatArray<int> rough, FlatArray<int> mapped,
                                   const LevelSetSampler& levelset, ThreadLoop& threads) {
  const int order = nodes_[0]->order;
  const auto sample = [&](int element, size_t node, FlatArray<SimdPoint> points, LocalHeap& heap) {
    const double reference = basis_->Nodes()[node];
    const AtInstant then(span_.WithReference(reference));
    return WithDimension(cut_.topology->Dimension(), [&](auto d) {
      const BackgroundCell<d> cell(*cut_.topology, element);
      const double* shift = IsDeformed(element) ? Monomials(element, reference, 0, heap) : nullptr;
      return levelset.Continued(CellTransformation<d>(cell, {cell.Type(), order, shift}), points,
                                heap);
    });
  };
  cut_.AddHardElements(rough, mapped, order, sample, threads);
}

Array<int> SlabSnapshot::FindStrip(const Options& options, ThreadLoop& threads) const {
  const Topology& topology = *cut_.topology;
  const Matrix<> blending =
      options.blending ? SampleAt(basis_->Nodes(), options.blending, topology, span_, threads)
                       : Matrix<>(0, values_.Width());
  const auto is_blended = [&](int vertex) {
    for (const double value : blending.Col(vertex))
      if (value < 1) return true;
    return false;
  };
  Array<int> strip;
  for (int element = 0; element < topology.Elements(); element++) {
    if (cut_.IsActive(element, Part::If) ||
        std::ranges::any_of(AsSpan(topology.Vertices(element)), is_blended))
      strip.Append(element);
  }
  return strip;
}

/// Each report is that of the node at which it is worst.
void SlabSnapshot::SumUpQuality() {
  for (const auto& node : nodes_) {
    const Quality& own = node->quality;
    const auto take = [&](std::initializer_list<ElementReport Quality::*> reports) {
      for (const auto report : reports)
        if ((own.*report).count > (quality_.*report).count) quality_.*report = own.*report;
    };
    take({&Quality::missed, &Quality::aperiodic, &Quality::kinked});
    if (own.is_exact) continue;
    take({&Quality::limited, &Quality::unresolved, &Quality::locked});
    quality_.newton_failures += own.newton_failures;
  }
}

void SlabSnapshot::TabulateMonomials(ThreadLoop& threads) {
  const FlatArray<int> support = nodes_[0]->displacement.value().Numbering().Support();
  threads.ForEach("expand displacements", support.Size(), [&](size_t i, LocalHeap& heap) {
    const int element = support[i];
    if (std::ranges::none_of(nodes_, [&](auto& node) { return node->flags[element].deformed; }))
      return;
    const Basis& basis = Basis::Get(cut_.topology->Type(element), nodes_[0]->order);
    for (const auto& node : nodes_) {
      const Matrix<> own = Trans(basis.mode_monomials) * node->Modes(element, heap);
      monomials_[element].insert(monomials_[element].end(), own.Data(),
                                 own.Data() + own.AsVector().Size());
    }
  });
}

Marks SlabSnapshot::ElementsToRefine() const {
  Marks marks = cut_.Elements(Part::If);
  for (const auto& node : nodes_)
    for (const int element : node->missed_elements) marks->SetBit(element);
  return marks;
}

const double* SlabSnapshot::Monomials(size_t element, double reference, int derivative,
                                      LocalHeap& heap) const {
  const TimeValues factors = basis_->At(reference, derivative);
  const std::vector<double>& all = monomials_[element];
  FlatVector<> sum(all.size() / factors.Size(), heap);
  sum = 0.0;
  for (const size_t node : Range(factors))
    for (const size_t i : Range(sum)) sum(i) += factors[node] * all[(node * sum.Size()) + i];
  return sum.Data();
}

}  // namespace ngscut
