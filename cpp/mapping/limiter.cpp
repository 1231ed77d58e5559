#include "mapping/limiter.hpp"

#include <numeric>

#include "mapping/interface_error.hpp"

namespace ngscut {
namespace {

/// Damping aims above the certificate's threshold, so that a neighbour's damping seldom undoes it.
constexpr double kDampedJacobian = 2 * kMinJacobian;
/// The interface may be this much worse than the planar one at the sample points.
constexpr double kPlanarSlack = 1.05;
/// An interface is inaccurate if its error exceeds this share of the element's range of values.
constexpr double kInaccurate = 0.02;
/// A wall costs accuracy if the error at it is this many times that away from walls, or the larger
/// of these shares of the planar interface's; it does not below the smaller.
constexpr double kPinnedLoss = 10;
constexpr double kPinnedShare = 0.2;
constexpr double kLeastPinnedShare = 1e-4;
constexpr int kBisections = 6;
/// After so many rounds requests are at least halvings, and after twice as many they remove the
/// displacement, which is always certified. So the rounds come to an end.
constexpr int kPatientRounds = 12;

void Flatten(const Basis& basis, IntRange bubbles, double factor, FlatMatrix<> coefficients) {
  for (const size_t i : Range(bubbles.Size()))
    coefficients.Row(i) *= std::pow(factor, basis.degrees[bubbles[i]] - 1);
}

}  // namespace

template <int D>
double Limiter<D>::ErrorOf(int element, FlatMatrix<> bubbles, LocalHeap& heap) const {
  const Basis& basis = layout_.BasisOf(element);
  const CellTransformation<D> map({*cut_.topology, element}, basis.Expand<D, D>(bubbles, heap));
  return InterfaceError(cut_, levelset_, map, basis.order, heap);
}

template <int D>
auto Limiter<D>::Judge(int element, FlatMatrix<> bubbles, double goal, OnFailure on_failure,
                       LocalHeap& heap) const -> Verdict {
  const HeapReset reset(heap);
  const BackgroundCell<D> cell(*cut_.topology, element);
  const Basis& basis = layout_.BasisOf(element);
  const Proof proof = Certify(cell, basis, bubbles, goal, on_failure, heap);
  Verdict verdict{.jacobian = proof.jacobian, .certified = proof.holds};
  if (findings_[element].doubtful && proof.holds && cut_.Where(element) == Part::If)
    verdict.error = ErrorOf(element, bubbles, heap);
  return verdict;
}

template <int D>
void Limiter<D>::Check(FlatArray<int> positions, OnFailure on_failure) {
  workers_.ForEach("certify", positions.Size(), [&](size_t i, LocalHeap& heap) {
    if (i + kLookAhead < positions.Size()) {
      field_.Prefetch(layout_.Support()[positions[i + kLookAhead]]);
      cut_.topology->Prefetch(layout_.Support()[positions[i + kLookAhead]]);
    }
    const int element = layout_.Support()[positions[i]];
    const Links links = layout_.LinksOf(element);
    Findings& findings = findings_[element];
    Verdict& verdict = verdicts_[positions[i]] = {};
    findings.deformed = !field_.IsZero(links);
    if (findings.deformed)
      verdict = Judge(element, field_.Gather(layout_.BasisOf(element), links, heap), kMinJacobian,
                      on_failure, heap);
    const auto [lowest, highest] = verdict.error > 0 ? cut_.RangeOn(element) : std::pair(0.0, 0.0);
    findings.inaccurate = verdict.error > (kInaccurate * highest) - (kInaccurate * lowest);
    findings.distorted = !verdict.certified;
  });
}

template <int D>
double Limiter<D>::PlanarError(FlatArray<int> elements) const {
  std::vector<double> errors(elements.Size() + 1);
  workers_.ForEach("measure planar interface", elements.Size(), [&](size_t i, LocalHeap& heap) {
    const CellTransformation<D> map(BackgroundCell<D>(*cut_.topology, elements[i]));
    errors[i] = InterfaceError(cut_, levelset_, map, layout_.BasisOf(elements[i]).order, heap);
  });
  return ranks_.Max(std::ranges::max(errors));
}

template <int D>
Array<int> Limiter<D>::Spoilt(FlatArray<int> positions) {
  // The planar error of a few elements usually shows that the worst one is no worse than planar.
  constexpr size_t kProbes = 16;
  double worst = 0;
  Array<int> probes;
  for (const int position : positions)
    if (verdicts_[position].error > worst) {
      worst = verdicts_[position].error;
      probes = {layout_.Support()[position]};
    }
  worst = ranks_.Max(worst);
  if (!planar_error_ && worst > 0) {
    for (size_t i = 0; i < cut_elements_.Size(); i += (cut_elements_.Size() / kProbes) + 1)
      probes.Append(cut_elements_[i]);
    if (worst > PlanarError(probes)) planar_error_ = PlanarError(cut_elements_);
  }
  Array<int> spoilt;
  for (const int position : positions)
    if (!verdicts_[position].certified ||
        verdicts_[position].error > kPlanarSlack * planar_error_.value_or(kInfinity))
      spoilt.Append(layout_.Support()[position]);
  return spoilt;
}

template <int D>
double Limiter<D>::MildestCure(int element, LocalHeap& heap) const {
  const Basis& basis = layout_.BasisOf(element);
  const FlatMatrix<> bubbles = field_.Gather(basis, layout_.LinksOf(element), heap);
  FlatMatrix<> damped(bubbles.Height(), D, heap);
  double cures = 0;
  double fails = 1;
  for (int step = 0; step < kBisections; step++) {
    const double factor = (cures + fails) / 2;
    damped = bubbles;
    Flatten(basis, Range(basis.Bubbles()), factor, damped);
    const Verdict verdict = Judge(element, damped, kDampedJacobian, OnFailure::Stop, heap);
    const bool cured = verdict.certified && verdict.error <= planar_error_.value_or(kInfinity);
    (cured ? cures : fails) = factor;
  }
  return cures;
}

/// Returns the positions of the elements that changed.
template <int D>
Array<int> Limiter<D>::Damp(FlatArray<int> spoilt, int round) {
  std::vector<double> cures(spoilt.Size());
  if (round < 2 * kPatientRounds)
    workers_.ForEach("damp", spoilt.Size(), [&](size_t i, LocalHeap& heap) {
      cures[i] = std::min(MildestCure(spoilt[i], heap), round < kPatientRounds ? 1 : 0.5);
    });

  std::vector<double> factors(layout_.Slots(), 1);
  for (const size_t i : Range(spoilt))
    for (const Link& link : layout_.LinksOf(spoilt[i]))
      factors[link.slot] = std::min(factors[link.slot], cures[i]);
  layout_.Share([&](int slot, Record& record) { record = {factors[slot]}; },
                [&](int slot, const Records& records) {
                  for (const auto& record : records)
                    factors[slot] = std::min(factors[slot], record[0]);
                });

  Array<int> changed;
  std::vector<bool> done(layout_.Slots());
  for (const int position : Range(layout_.Support())) {
    const int element = layout_.Support()[position];
    bool damped = false;
    for (const Link& link : layout_.LinksOf(element)) {
      if (factors[link.slot] == 1) continue;
      if (!done[link.slot])
        Flatten(layout_.BasisOf(element), link.entity->bubbles, factors[link.slot],
                field_.Coefficients(link.slot));
      done[link.slot] = damped = true;
    }
    if (!damped) continue;
    changed.Append(position);
    findings_[element].doubtful = findings_[element].limited = cut_.IsActive(element, Part::If);
  }
  return changed;
}

/// The largest error among the doubtful cut elements away from walls, and a sample of the others.
template <int D>
double Limiter<D>::InnerError() const {
  constexpr size_t kProbes = 64;
  const auto is_inner = [&](int element) {
    const FlatArray<int> vertices = cut_.topology->Vertices(element);
    return std::none_of(vertices.Data(), vertices.Data() + vertices.Size(),
                        [&](int vertex) { return cut_.topology->TouchesWall(vertex); });
  };
  std::vector<double> errors(kProbes + 1);
  for (const size_t position : Range(layout_.Support()))
    if (verdicts_[position].error > errors.back() && is_inner(layout_.Support()[position]))
      errors.back() = verdicts_[position].error;
  workers_.ForEach(
      "measure some elements", std::min(kProbes, cut_elements_.Size()),
      [&](size_t i, LocalHeap& heap) {
        const int element = cut_elements_[std::max(i, i * cut_elements_.Size() / kProbes)];
        if (is_inner(element))
          errors[i] = ErrorOf(
              element, field_.Gather(layout_.BasisOf(element), layout_.LinksOf(element), heap),
              heap);
      });
  return ranks_.Max(std::ranges::max(errors));
}

/// Leaves those elements marked as pinned in which that costs accuracy.
template <int D>
void Limiter<D>::ReviewPinned() {
  Array<int> pinned;
  for (const int element : cut_elements_)
    if (findings_[element].pinned) pinned.Append(element);
  double tolerated = kInfinity;
  if (ranks_.Sum(pinned.Size()) > 0) {
    const double planar = PlanarError(pinned);
    const double inner = InnerError();
    tolerated = std::clamp(inner > 0 ? kPinnedLoss * inner : kInfinity, kLeastPinnedShare * planar,
                           kPinnedShare * planar);
  }
  for (const size_t position : Range(layout_.Support()))
    if (verdicts_[position].error <= tolerated)
      findings_[layout_.Support()[position]].pinned = false;
}

template <int D>
double Limiter<D>::Run(bool damp) {
  verdicts_.resize(layout_.Support().Size());
  Array<int> positions(verdicts_.size());
  std::iota(positions.Data(), positions.Data() + positions.Size(), 0);
  for (int round = 0;; round++) {
    Check(positions, damp ? OnFailure::Stop : OnFailure::Sharpen);
    if (!damp) break;
    const Array<int> spoilt = Spoilt(positions);
    if (ranks_.Sum(spoilt.Size()) == 0) break;
    positions = Damp(spoilt, round);
  }
  ReviewPinned();
  double jacobian = 1;
  for (const Verdict& verdict : verdicts_) jacobian = std::min(jacobian, verdict.jacobian);
  return -ranks_.Max(-jacobian);
}

template class Limiter<2>;
template class Limiter<3>;

}  // namespace ngscut
