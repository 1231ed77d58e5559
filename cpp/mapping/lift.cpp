#include "mapping/lift.hpp"

#include "mapping/direction.hpp"
#include "mapping/l2_projection.hpp"
#include "mapping/line_search.hpp"
#include "mapping/walls.hpp"

namespace ngscut {
namespace {

/// A displacement that reaches farther, in reference coordinates, makes an element doubtful.
constexpr double kDoubtfulReach = 0.2;

template <int D>
class Lift {
 public:
  Lift(const Cut& cut, const LevelSet& levelset, const Options& options,
       const shared_ptr<const Layout>& layout, FlatArray<int> strip, FlatArray<Findings> findings,
       Workers& workers)
      : cut_(cut),
        levelset_(levelset),
        options_(options),
        layout_(layout),
        strip_(strip),
        findings_(findings),
        workers_(workers),
        direction_(options.direction, cut, levelset, layout, strip, workers) {}

  /// Returns the number of Newton failures.
  size_t Project(BubbleField& field) const {
    std::optional<L2Projection> global;
    if (options_.projection == Projection::L2) {
      RequireOneRank(cut_.topology->Mesh(), "projection='l2'", "use 'oswald'");
      global.emplace(layout_, strip_);
    }
    std::atomic<size_t> failures = 0;
    const auto project = [&](size_t i, FlatMatrix<> bubbles, LocalHeap& heap) {
      if (i + kLookAhead < strip_.Size()) cut_.topology->Prefetch(strip_[i + kLookAhead]);
      const int element = strip_[i];
      const Basis& basis = layout_->BasisOf(element);
      const Links links = layout_->LinksOf(element);
      const LocalLevelSet<D> local(cut_, levelset_, basis, element, heap);
      if (local.FitsBadly()) findings_[element].doubtful = true;
      if (!local.IsPlanar())
        if (const int failed = Search(local, links, false, bubbles, heap); failed > 0) {
          failures += failed;
          findings_[element].failed = findings_[element].doubtful = true;
        }
      if (global) global->Add(basis, links, Det(local.Cell().Jacobian()), bubbles, heap);
    };
    field.AddAverage("map cut elements", strip_, workers_, project);
    if (global) global->Solve(field);
    return cut_.topology->GetRanks().Sum(failures);
  }

  void KeepWalls(BubbleField& field) const {
    Walls<D> walls(cut_, levelset_, *layout_, strip_, workers_);
    if (cut_.topology->GetRanks().Sum(walls.Elements().Size()) == 0) return;
    walls.Enforce(field, workers_);
    for (int gained = 1; gained < options_.order; gained++) {
      Repeat(walls.Elements(), field);
      walls.Enforce(field, workers_);
    }
    for (const int element : walls.Elements())
      if (walls.Pins(layout_->LinksOf(element)))
        findings_[element].pinned = findings_[element].doubtful = true;
  }

 private:
  /// Overwrites `bubbles` with the projection of the displacement that the line search finds,
  /// starting from `bubbles` if `resume` is set. Returns the number of failures.
  int Search(const LocalLevelSet<D>& local, const Links& links, bool resume, FlatMatrix<> bubbles,
             LocalHeap& heap) const {
    const Basis& basis = local.GetBasis();
    Findings& findings = findings_[local.Cell().Nr()];
    const double barrier = std::isfinite(options_.gamma) ? options_.gamma * local.Cell().Size() : 0;
    const FlatArray<SimdVec<D>> samples = direction_.Sample(local, links, heap);
    Simd reach = 0.0;
    int failures = 0;
    for (const size_t q : Range(samples)) {
      const SimdVec<D> offset =
          resume ? Combine<D>(basis.bubble_values, bubbles, q) : SimdVec<D>(Simd(0.0));
      const Shift<D> shift = SearchLine<D>(local, basis.points[q], offset, samples[q]);
      samples[q] = shift.displacement;
      reach = Larger(reach, shift.reach);
      failures += static_cast<int>(HSum(IfPos(basis.points[q].Weight(), shift.failed, Simd(0.0))));
      if (!std::isfinite(options_.gamma)) continue;
      const Simd length = Length(samples[q]);
      if (LargestLane(length) > barrier) findings.limited = true;
      samples[q] *= IfPos(length - barrier, barrier / length, Simd(1.0));
    }
    if (LargestLane(reach) > kDoubtfulReach) findings.doubtful = true;
    ApplyFunctionals<D>(basis.onto_bubbles, samples, bubbles);
    return failures;
  }

  /// Searches again from where `field` has moved the points, and adds the correction to it.
  void Repeat(FlatArray<int> elements, BubbleField& field) const {
    const auto correct = [&](size_t i, FlatMatrix<> correction, LocalHeap& heap) {
      const Basis& basis = layout_->BasisOf(elements[i]);
      const Links links = layout_->LinksOf(elements[i]);
      const LocalLevelSet<D> local(cut_, levelset_, basis, elements[i], heap);
      if (local.IsPlanar() && field.IsZero(links)) return;
      const FlatMatrix<> before = field.Gather(basis, links, heap);
      const FlatMatrix<> after = before | heap;
      if (Search(local, links, true, after, heap) == 0) correction = after - before;
    };
    field.AddAverage("map along the boundary", elements, workers_, correct);
  }

  const Cut& cut_;
  const LevelSet& levelset_;
  const Options& options_;
  shared_ptr<const Layout> layout_;
  FlatArray<int> strip_;
  FlatArray<Findings> findings_;
  Workers& workers_;
  DirectionField<D> direction_;
};

}  // namespace

template <int D>
size_t LiftInterface(const Cut& cut, const LevelSet& levelset, const Options& options,
                     const shared_ptr<const Layout>& layout, FlatArray<int> strip,
                     BubbleField& field, FlatArray<Findings> findings, Workers& workers) {
  const Lift<D> lift(cut, levelset, options, layout, strip, findings, workers);
  const size_t failures = lift.Project(field);
  if (options.keep_boundary) lift.KeepWalls(field);
  return failures;
}

template size_t LiftInterface<2>(const Cut&, const LevelSet&, const Options&,
                                 const shared_ptr<const Layout>&, FlatArray<int>, BubbleField&,
                                 FlatArray<Findings>, Workers&);
template size_t LiftInterface<3>(const Cut&, const LevelSet&, const Options&,
                                 const shared_ptr<const Layout>&, FlatArray<int>, BubbleField&,
                                 FlatArray<Findings>, Workers&);

}  // namespace ngscut
