#include "validity/limiter.hpp"

#include <numeric>

#include "levelset/interface_error.hpp"

namespace ngscut {
namespace {

void DampModes(const Basis& basis, IntRange modes, double factor, FlatMatrix<> coefficients) {
  for (const size_t i : Range(modes.Size()))
    coefficients.Row(i) *= std::pow(factor, basis.degrees[modes[i]] - 1);
}

}  // namespace

Array<int> DampAround(HighOrderField& field, FlatArray<int> elements,
                      std::span<const double> requests) {
  const DisplacementDofs& numbering = field.Numbering();
  std::vector<double> factors(numbering.Blocks(), 1);
  for (const size_t i : Range(elements))
    for (const EntityDofs& dofs : numbering.DofsOf(elements[i]))
      factors[dofs.block] = std::min(factors[dofs.block], requests[i]);
  numbering.Share([&](int block, Message& message) { message = {factors[block]}; },
                  [&](int block, const Messages& messages) {
                    for (const auto& message : messages)
                      factors[block] = std::min(factors[block], message[0]);
                  });

  Array<int> changed;
  std::vector<bool> done(numbering.Blocks());
  for (const int position : Range(numbering.Support())) {
    const int element = numbering.Support()[position];
    bool damped = false;
    for (const EntityDofs& dofs : numbering.DofsOf(element)) {
      if (factors[dofs.block] == 1) continue;
      if (!done[dofs.block])
        DampModes(numbering.BasisOf(element), dofs.entity->modes, factors[dofs.block],
                  field.Coefficients(dofs.block));
      done[dofs.block] = damped = true;
    }
    if (damped) changed.Append(position);
  }
  return changed;
}

template <int D>
double Limiter<D>::ErrorOf(int element, FlatMatrix<> modes, LocalHeap& heap) const {
  const Basis& basis = numbering_.BasisOf(element);
  const CellTransformation<D> map({*cut_.topology, element}, basis.Expand<D, D>(modes, heap));
  return InterfaceError(cut_.On(element), levelset_, map, basis.order, heap);
}

template <int D>
auto Limiter<D>::CheckElement(int element, FlatMatrix<> modes, double goal, OnFailure on_failure,
                              LocalHeap& heap) const -> ElementCheck {
  const HeapReset reset(heap);
  const BackgroundCell<D> cell(*cut_.topology, element);
  const Basis& basis = numbering_.BasisOf(element);
  const JacobianBound bound = Certify(cell, basis, modes, goal, on_failure, heap);
  ElementCheck check{.jacobian = bound.jacobian, .certified = bound.holds};
  if (flags_[element].doubtful && bound.holds && cut_.Where(element) == Part::If)
    check.error = ErrorOf(element, modes, heap);
  return check;
}

template <int D>
void Limiter<D>::Check(FlatArray<int> positions, OnFailure on_failure) {
  threads_.ForEach("certify", positions.Size(), [&](size_t i, LocalHeap& heap) {
    if (i + kLookAhead < positions.Size()) {
      field_.Prefetch(numbering_.Support()[positions[i + kLookAhead]]);
      cut_.topology->Prefetch(numbering_.Support()[positions[i + kLookAhead]]);
    }
    const int element = numbering_.Support()[positions[i]];
    const ElementDofs element_dofs = numbering_.DofsOf(element);
    ElementFlags& flags = flags_[element];
    ElementCheck& check = checks_[positions[i]] = {};
    flags.deformed = !field_.IsZero(element_dofs);
    if (flags.deformed || flags.hampered)
      check = CheckElement(element, field_.Gather(numbering_.BasisOf(element), element_dofs, heap),
                           kMinJacobian, on_failure, heap);
    const auto [lowest, highest] = check.error > 0 ? cut_.RangeOn(element) : std::pair(0.0, 0.0);
    flags.inaccurate = check.error > (kInaccurate * highest) - (kInaccurate * lowest);
    flags.distorted = !check.certified;
  });
}

template <int D>
double Limiter<D>::PlanarError(FlatArray<int> elements) const {
  std::vector<double> errors(elements.Size() + 1);
  threads_.ForEach("measure planar interface", elements.Size(), [&](size_t i, LocalHeap& heap) {
    const CellTransformation<D> map(BackgroundCell<D>(*cut_.topology, elements[i]));
    errors[i] = InterfaceError(cut_.On(elements[i]), levelset_, map,
                               numbering_.BasisOf(elements[i]).order, heap);
  });
  return ranks_.Max(std::ranges::max(errors));
}

template <int D>
Array<int> Limiter<D>::Invalid(FlatArray<int> positions) {
  // The planar error of a few elements usually shows that the worst one is no worse than planar.
  constexpr size_t kProbes = 16;
  double worst = 0;
  Array<int> probes;
  for (const int position : positions)
    if (checks_[position].error > worst) {
      worst = checks_[position].error;
      probes = {numbering_.Support()[position]};
    }
  worst = ranks_.Max(worst);
  if (!planar_error_ && worst > 0) {
    for (size_t i = 0; i < cut_elements_.Size(); i += (cut_elements_.Size() / kProbes) + 1)
      probes.Append(cut_elements_[i]);
    if (worst > PlanarError(probes)) planar_error_ = PlanarError(cut_elements_);
  }
  Array<int> invalid;
  for (const int position : positions) {
    const int element = numbering_.Support()[position];
    const ElementCheck& check = checks_[position];
    // Damping ends with an undeformed element at the latest, whatever rounding makes of its error.
    if (flags_[element].deformed &&
        (!check.certified || check.error > kPlanarSlack * planar_error_.value_or(kInfinity)))
      invalid.Append(element);
  }
  return invalid;
}

template <int D>
double Limiter<D>::LargestValidFactor(int element, LocalHeap& heap) const {
  const Basis& basis = numbering_.BasisOf(element);
  const FlatMatrix<> modes = field_.Gather(basis, numbering_.DofsOf(element), heap);
  FlatMatrix<> damped(modes.Height(), D, heap);
  double valid = 0;
  double fails = 1;
  for (int step = 0; step < kBisections; step++) {
    const double factor = (valid + fails) / 2;
    damped = modes;
    DampModes(basis, Range(basis.Modes()), factor, damped);
    const ElementCheck check =
        CheckElement(element, damped, kDampedJacobian, OnFailure::Stop, heap);
    const bool passes = check.certified && check.error <= planar_error_.value_or(kInfinity);
    (passes ? valid : fails) = factor;
  }
  return valid;
}

/// Returns the positions of the elements that changed.
template <int D>
Array<int> Limiter<D>::Damp(FlatArray<int> invalid, int round) {
  std::vector<double> requests(invalid.Size());
  if (round < 2 * kPatientRounds)
    threads_.ForEach("damp", invalid.Size(), [&](size_t i, LocalHeap& heap) {
      requests[i] =
          std::min(LargestValidFactor(invalid[i], heap), round < kPatientRounds ? 1 : 0.5);
    });

  Array<int> changed = DampAround(field_, invalid, requests);
  for (const int position : changed) {
    ElementFlags& flags = flags_[numbering_.Support()[position]];
    flags.doubtful = flags.limited = flags.mapped;
  }
  return changed;
}

template <int D>
double Limiter<D>::RelativeError(int element, double error) const {
  const auto [lowest, highest] = cut_.RangeOn(element);
  return error > 0 ? error / (highest - lowest) : 0;
}

/// The largest relative error among the doubtful cut elements away from fixed facets, and a sample
/// of the others.
template <int D>
double Limiter<D>::InnerError() const {
  constexpr double kProbes = 64;
  const auto is_inner = [&](int element) {
    const FlatArray<int> vertices = cut_.topology->Vertices(element);
    return std::none_of(vertices.Data(), vertices.Data() + vertices.Size(),
                        [&](int vertex) { return cut_.topology->IsOnFixedFacet(vertex); });
  };
  // The sample goes by the elements' places, so that it does not depend on the ranks.
  const double share = kProbes / static_cast<double>(ranks_.Sum(cut_elements_.Size()));
  const auto is_drawn = [&](int element) {
    const BackgroundCell<D> cell(*cut_.topology, element);
    const Vec<D> weights = Vec<3>(81.91725134, 67.10436067, 54.97004779).Range(0, D);
    const double place = InnerProduct(weights, cell.Centre()) / cell.Size();
    return place - std::floor(place) < share;
  };
  std::vector<double> errors(cut_elements_.Size() + 1);
  for (const size_t position : Range(numbering_.Support()))
    if (const int element = numbering_.Support()[position];
        checks_[position].error > 0 && is_inner(element))
      errors.back() = std::max(errors.back(), RelativeError(element, checks_[position].error));
  threads_.ForEach("measure some elements", cut_elements_.Size(), [&](size_t i, LocalHeap& heap) {
    const int element = cut_elements_[i];
    if (!is_drawn(element) || !is_inner(element)) return;
    const FlatMatrix<> modes =
        field_.Gather(numbering_.BasisOf(element), numbering_.DofsOf(element), heap);
    errors[i] = RelativeError(element, ErrorOf(element, modes, heap));
  });
  return ranks_.Max(std::ranges::max(errors));
}

/// Leaves those elements marked as hampered or locked in which that costs accuracy.
template <int D>
void Limiter<D>::ReviewFixedFacets() {
  Array<int> locked;
  size_t hampered = 0;
  for (const int element : cut_elements_) {
    if (flags_[element].locked) locked.Append(element);
    hampered += flags_[element].hampered ? 1 : 0;
  }
  const double inner = ranks_.Sum(hampered) > 0 ? InnerError() : 0;
  const double planar = ranks_.Sum(locked.Size()) > 0 ? PlanarError(locked) : 0;
  for (const size_t position : Range(numbering_.Support())) {
    const int element = numbering_.Support()[position];
    ElementFlags& flags = flags_[element];
    if (!flags.hampered) continue;
    const double error = checks_[position].error;
    const double relative = RelativeError(element, error);
    const bool stands_out = inner > 0 && relative > kLockedLoss * inner;
    const bool inexact =
        relative > kExactNoise * BackgroundCell<D>(*cut_.topology, element).Noise();
    flags.locked =
        flags.locked && inexact && error > (stands_out ? kLeastLockedShare : kLockedShare) * planar;
    flags.hampered = flags.locked || (inexact && relative > kHamperedLoss * inner);
  }
}

template <int D>
double Limiter<D>::Run(bool damp) {
  checks_.resize(numbering_.Support().Size());
  Array<int> positions(checks_.size());
  std::iota(positions.Data(), positions.Data() + positions.Size(), 0);
  for (int round = 0;; round++) {
    Check(positions, damp ? OnFailure::Stop : OnFailure::Sharpen);
    if (!damp) break;
    const Array<int> invalid = Invalid(positions);
    if (ranks_.Sum(invalid.Size()) == 0) break;
    positions = Damp(invalid, round);
  }
  ReviewFixedFacets();
  double jacobian = 1;
  for (const ElementCheck& check : checks_) jacobian = std::min(jacobian, check.jacobian);
  return -ranks_.Max(-jacobian);
}

template class Limiter<2>;
template class Limiter<3>;

}  // namespace ngscut
