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
/// So is one at a wall that keeps this share of the planar interface's error there.
constexpr double kPinnedShare = 0.2;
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
auto Limiter<D>::Judge(int element, FlatMatrix<> bubbles, double goal, OnFailure on_failure,
                       LocalHeap& heap) const -> Verdict {
  const HeapReset reset(heap);
  const BackgroundCell<D> cell(*cut_.topology, element);
  const Basis& basis = layout_.BasisOf(element);
  const Proof proof = Certify(cell, basis, bubbles, goal, on_failure, heap);
  Verdict verdict{.jacobian = proof.jacobian, .certified = proof.holds};
  if (findings_[element].doubtful && proof.holds && cut_.Where(element) == Part::If) {
    const CellTransformation<D> map(cell, basis.Expand<D, D>(bubbles, heap));
    verdict.error = InterfaceError(cut_, levelset_, map, basis.order, heap);
  }
  return verdict;
}

template <int D>
void Limiter<D>::Check(FlatArray<int> positions, OnFailure on_failure) {
  workers_.ForEach("certify", positions.Size(), [&](size_t i, LocalHeap& heap) {
    const int element = layout_.Support()[positions[i]];
    const Links links = layout_.LinksOf(element);
    Findings& findings = findings_[element];
    Verdict& verdict = verdicts_[positions[i]] = {};
    findings.deformed = !field_.IsZero(links);
    if (findings.deformed)
      verdict = Judge(element, field_.Gather(layout_.BasisOf(element), links, heap), kMinJacobian,
                      on_failure, heap);
    const auto [lowest, highest] = cut_.RangeOn(element);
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
  return std::ranges::max(errors);
}

template <int D>
Array<int> Limiter<D>::Spoilt(FlatArray<int> positions) {
  // The planar error of a few elements usually shows that the worst one is no worse than planar.
  constexpr size_t kProbes = 16;
  const int worst =
      *std::max_element(positions.Data(), positions.Data() + positions.Size(),
                        [&](int a, int b) { return verdicts_[a].error < verdicts_[b].error; });
  if (!planar_error_ && verdicts_[worst].error > 0) {
    Array<int> probes{layout_.Support()[worst]};
    for (const size_t i : Range(kProbes))
      probes.Append(cut_elements_[i * cut_elements_.Size() / kProbes]);
    if (verdicts_[worst].error > PlanarError(probes)) planar_error_ = PlanarError(cut_elements_);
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

  // The strongest request comes first, and each slot takes only one.
  Array<int> order(spoilt.Size());
  std::iota(order.Data(), order.Data() + order.Size(), 0);
  QuickSortI(FlatArray<double>(cures.size(), cures.data()), order);
  std::vector<bool> damped(layout_.Slots());
  std::vector<bool> touched(cut_.values.Size());
  const Topology& topology = *cut_.topology;
  for (const int i : order) {
    for (const Link& link : layout_.LinksOf(spoilt[i])) {
      if (damped[link.slot]) continue;
      damped[link.slot] = true;
      Flatten(layout_.BasisOf(spoilt[i]), link.entity->bubbles, cures[i],
              field_.Coefficients(link.slot));
    }
    for (const int vertex : topology.Vertices(spoilt[i]))
      touched[topology.Representative(NT_VERTEX, vertex)] = true;
  }

  Array<int> changed;
  for (const size_t position : Range(layout_.Support())) {
    const int element = layout_.Support()[position];
    const FlatArray<int> vertices = topology.Vertices(element);
    if (std::none_of(vertices.Data(), vertices.Data() + vertices.Size(), [&](int vertex) {
          return touched[topology.Representative(NT_VERTEX, vertex)];
        }))
      continue;
    const Links links = layout_.LinksOf(element);
    if (std::none_of(links.Data(), links.Data() + links.Size(),
                     [&](const Link& link) { return damped[link.slot]; }))
      continue;
    changed.Append(static_cast<int>(position));
    findings_[element].doubtful = findings_[element].limited = cut_.IsActive(element, Part::If);
  }
  return changed;
}

template <int D>
void Limiter<D>::ReviewPinned() {
  Array<int> pinned;
  for (const int element : cut_elements_)
    if (findings_[element].pinned) pinned.Append(element);
  if (pinned.Size() == 0) return;
  const double tolerated = kPinnedShare * PlanarError(pinned);
  for (const size_t position : Range(layout_.Support()))
    if (Findings& findings = findings_[layout_.Support()[position]];
        findings.pinned && verdicts_[position].error > tolerated)
      findings.inaccurate = true;
}

template <int D>
double Limiter<D>::Run(bool damp) {
  verdicts_.resize(layout_.Support().Size());
  Array<int> positions(verdicts_.size());
  std::iota(positions.Data(), positions.Data() + positions.Size(), 0);
  for (int round = 0; positions.Size() > 0; round++) {
    Check(positions, damp ? OnFailure::Stop : OnFailure::Sharpen);
    if (!damp) break;
    const Array<int> spoilt = Spoilt(positions);
    if (spoilt.Size() == 0) break;
    positions = Damp(spoilt, round);
  }
  ReviewPinned();
  double jacobian = 1;
  for (const Verdict& verdict : verdicts_) jacobian = std::min(jacobian, verdict.jacobian);
  return jacobian;
}

template class Limiter<2>;
template class Limiter<3>;

}  // namespace ngscut
