#include "mapping/displacement.hpp"

#include "mapping/boundary_constraints.hpp"
#include "mapping/l2_projection.hpp"
#include "mapping/line_search.hpp"
#include "mapping/search_direction.hpp"

namespace ngscut {
namespace {

template <int D>
class DisplacementSearch {
 public:
  DisplacementSearch(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                     const Options& options, const shared_ptr<const DisplacementDofs>& numbering,
                     FlatArray<int> strip, FlatArray<ElementFlags> flags, ThreadLoop& threads)
      : cut_(cut),
        levelset_(levelset),
        options_(options),
        numbering_(numbering),
        strip_(strip),
        flags_(flags),
        threads_(threads),
        direction_(options.direction, cut, levelset, numbering, strip, threads) {
    if (options.blending) blending_.emplace(options.blending, *cut.topology);
  }

  /// Returns the number of Newton failures.
  size_t Project(HighOrderField& field) const {
    std::optional<L2Projection> global;
    if (options_.projection == Projection::L2) {
      RequireOneRank(cut_.topology->Mesh(), "projection='l2'", "use 'oswald'");
      global.emplace(numbering_, strip_);
    }
    std::atomic<size_t> failures = 0;
    const auto project = [&](size_t i, FlatMatrix<> modes, LocalHeap& heap) {
      if (i + kLookAhead < strip_.Size()) cut_.topology->Prefetch(strip_[i + kLookAhead]);
      const int element = strip_[i];
      const Basis& basis = numbering_->BasisOf(element);
      const ElementDofs element_dofs = numbering_->DofsOf(element);
      const LocalLevelSet<D> local(cut_, levelset_, basis, element, heap);
      flags_[element].mapped = true;
      if (local.FitsBadly()) flags_[element].doubtful = true;
      if (!local.IsPlanar())
        if (const int failed = Search(local, element_dofs, false, modes, heap); failed > 0) {
          failures += failed;
          flags_[element].failed = flags_[element].doubtful = true;
        }
      if (global) global->Add(basis, element_dofs, Det(local.Cell().Jacobian()), modes, heap);
    };
    field.AddAverage("map cut elements", strip_, threads_, project);
    if (global) global->Solve(field);
    return cut_.topology->GetCommunicator().Sum(failures);
  }

  void KeepBoundary(HighOrderField& field) const {
    BoundaryConstraints<D> constraints(cut_, levelset_, *numbering_, strip_, threads_);
    if (cut_.topology->GetCommunicator().Sum(constraints.Elements().Size()) == 0) return;
    constraints.Enforce(field, threads_);
    for (int gained = 1; gained < options_.order; gained++) {
      Repeat(constraints.Elements(), field);
      constraints.Enforce(field, threads_);
    }
    // The limiter measures these elements, and clears the flags of those that have lost nothing.
    for (const int element : constraints.Elements()) {
      flags_[element].locked = constraints.IsLocked(numbering_->DofsOf(element));
      flags_[element].grazed =
          flags_[element].locked || constraints.IsGrazed(numbering_->DofsOf(element));
      flags_[element].hampered = flags_[element].doubtful = true;
    }
  }

 private:
  /// Overwrites `modes` with the projection of the displacement that the line search finds,
  /// starting from `modes` if `resume` is set. Returns the number of failures.
  int Search(const LocalLevelSet<D>& local, const ElementDofs& element_dofs, bool resume,
             FlatMatrix<> modes, LocalHeap& heap) const {
    const Basis& basis = local.GetBasis();
    ElementFlags& flags = flags_[local.Cell().Nr()];
    const double barrier = std::isfinite(options_.gamma) ? options_.gamma * local.Cell().Size() : 0;
    const FlatArray<SimdVec<D>> samples = direction_.Sample(local, element_dofs, heap);
    const FlatVector<Simd> blend =
        blending_ ? blending_->InCell(local.Cell(), basis.points, heap) : FlatVector<Simd>(0, heap);
    Simd reach = 0.0;
    int failures = 0;
    for (const size_t q : Range(samples)) {
      const SimdVec<D> offset =
          resume ? Combine<D>(basis.mode_values, modes, q) : SimdVec<D>(Simd(0.0));
      Shift<D> shift = SearchLine<D>(local, basis.points[q], offset, samples[q]);
      if (blending_) {
        shift.displacement *= 1.0 - blend(q);
        shift.failed = IfPos(1.0 - blend(q), shift.failed, Simd(0.0));
      }
      samples[q] = shift.displacement;
      reach = Larger(reach, shift.reach);
      failures += static_cast<int>(HSum(IfPos(basis.points[q].Weight(), shift.failed, Simd(0.0))));
      if (!std::isfinite(options_.gamma)) continue;
      const Simd length = Length(samples[q]);
      if (LargestLane(length) > barrier) flags.limited = true;
      samples[q] *= IfPos(length - barrier, barrier / length, Simd(1.0));
    }
    if (LargestLane(reach) > kDoubtfulReach) flags.doubtful = true;
    ApplyFunctionals<D>(basis.onto_modes, samples, modes);
    return failures;
  }

  /// Searches again from where `field` has moved the points, and adds the correction to it.
  void Repeat(FlatArray<int> elements, HighOrderField& field) const {
    const auto correct = [&](size_t i, FlatMatrix<> correction, LocalHeap& heap) {
      const Basis& basis = numbering_->BasisOf(elements[i]);
      const ElementDofs element_dofs = numbering_->DofsOf(elements[i]);
      const LocalLevelSet<D> local(cut_, levelset_, basis, elements[i], heap);
      if (local.IsPlanar() && field.IsZero(element_dofs)) return;
      const FlatMatrix<> before = field.Gather(basis, element_dofs, heap);
      const FlatMatrix<> after = before | heap;
      if (Search(local, element_dofs, true, after, heap) == 0) correction = after - before;
    };
    field.AddAverage("map along the boundary", elements, threads_, correct);
  }

  const VertexLevelSet& cut_;
  const LevelSetSampler& levelset_;
  const Options& options_;
  shared_ptr<const DisplacementDofs> numbering_;
  FlatArray<int> strip_;
  FlatArray<ElementFlags> flags_;
  ThreadLoop& threads_;
  DirectionField<D> direction_;
  std::optional<LevelSetSampler> blending_;
};

}  // namespace

template <int D>
size_t ComputeDisplacement(const VertexLevelSet& cut, const LevelSetSampler& levelset,
                           const Options& options,
                           const shared_ptr<const DisplacementDofs>& numbering,
                           FlatArray<int> strip, HighOrderField& field,
                           FlatArray<ElementFlags> flags, ThreadLoop& threads) {
  const DisplacementSearch<D> search(cut, levelset, options, numbering, strip, flags, threads);
  const size_t failures = search.Project(field);
  if (options.keep_boundary) search.KeepBoundary(field);
  return failures;
}

template size_t ComputeDisplacement<2>(const VertexLevelSet&, const LevelSetSampler&,
                                       const Options&, const shared_ptr<const DisplacementDofs>&,
                                       FlatArray<int>, HighOrderField&, FlatArray<ElementFlags>,
                                       ThreadLoop&);
template size_t ComputeDisplacement<3>(const VertexLevelSet&, const LevelSetSampler&,
                                       const Options&, const shared_ptr<const DisplacementDofs>&,
                                       FlatArray<int>, HighOrderField&, FlatArray<ElementFlags>,
                                       ThreadLoop&);

}  // namespace ngscut
