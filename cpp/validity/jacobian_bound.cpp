#include "validity/jacobian_bound.hpp"

#include "polynomials/bernstein.hpp"

namespace ngscut {
namespace {

template <int D>
using SimdMat = Mat<D, D, Simd>;

/// What a set of matrices has in common with all its convex combinations.
template <int D>
class Hull {
 public:
  INLINE void Add(const SimdMat<D>& matrix) {
    SimdMat<D> symmetric;
    Simd norm = 0.0;
    for (int i = 0; i < D; i++)
      for (int j = 0; j < D; j++) {
        symmetric(i, j) = 0.5 * (matrix(i, j) + matrix(j, i));
        norm += sqr(matrix(i, j));
      }
    const Simd minor = symmetric(0, 0) * symmetric(1, 1) - sqr(symmetric(0, 1));
    minors_ = Smaller(minors_, Smaller(symmetric(0, 0), minor));
    determinant_ = Smaller(determinant_, Det(symmetric));
    norm_ = Larger(norm_, norm);
    sum_ += norm;
  }

  /// A positive lower bound of the determinant, if there is one.
  std::optional<double> Determinant() const {
    const double determinant = SmallestLane(determinant_);
    if (SmallestLane(minors_) > 0 && determinant > 0 && IsFinite()) return determinant;
    return std::nullopt;
  }
  double Norm() const { return IsFinite() ? std::sqrt(LargestLane(norm_)) : kInfinity; }

 private:
  bool IsFinite() const { return std::isfinite(HSum(sum_)); }

  Simd minors_ = 1.0;
  Simd determinant_ = std::numeric_limits<double>::max();
  Simd norm_ = 0.0;
  Simd sum_ = 0.0;
};

template <int D>
SimdMat<D> TimesRight(const SimdMat<D>& left, const Mat<D, D>& right) {
  SimdMat<D> product = Simd(0.0);
  for (int i = 0; i < D; i++)
    for (int k = 0; k < D; k++)
      for (int j = 0; j < D; j++) product(i, j) += left(i, k) * right(k, j);
  return product;
}

/// Bernstein coefficients of a Jacobian, relative to the element's straight-sided Jacobian.
template <int D>
using Net = FlatArray<Mat<D, D>>;

/// The hull of `matrix(i) * right` for all i below `count`.
template <int D, class Matrices>
Hull<D> HullOf(size_t count, const Matrices& matrix, const Mat<D, D>& right) {
  Hull<D> hull;
  for (size_t first = 0; first < count; first += kLanes) {
    SimdMat<D> packed;
    for (int lane = 0; lane < kLanes; lane++) {
      const Mat<D, D> entries = matrix(std::min(first + lane, count - 1));
      for (int i = 0; i < D * D; i++) packed(i)[lane] = entries(i);
    }
    hull.Add(TimesRight(packed, right));
  }
  return hull;
}

template <int D>
Mat<D, D> Mean(Net<D> net) {
  Mat<D, D> sum = 0.0;
  for (const Mat<D, D>& matrix : net) sum += matrix;
  return (1.0 / static_cast<double>(net.Size())) * sum;
}

template <int D>
double LowestDeterminant(Net<D> net) {
  const Mat<D, D> mean = Mean(net);
  if (Det(mean) > 0)
    if (const auto bound =
            HullOf<D>(net.Size(), [&](size_t i) { return net[i]; }, Inv(mean)).Determinant())
      return *bound * Det(mean);
  // |det(A + E) - det A| <= (|A| + |E|)^D - |A|^D
  const double spread =
      HullOf<D>(net.Size(), [&](size_t i) -> Mat<D, D> { return net[i] - mean; }, Id<D>()).Norm();
  const double bound = Det(mean) + std::pow(L2Norm(mean), D) - std::pow(L2Norm(mean) + spread, D);
  return std::isfinite(bound) ? bound : -kInfinity;
}

/// A lower bound of det(deformed) / det(background).
template <int D>
double LowestRatio(Net<D> deformed, Net<D> background) {
  const double denominator = LowestDeterminant(background);
  if (!(denominator > 0)) return -kInfinity;
  const double numerator = LowestDeterminant(deformed);
  if (numerator <= 0) return numerator / denominator;

  const Mat<D, D> mean = Mean(background);
  const auto norm = [&](const auto& matrix) {
    return HullOf<D>(background.Size(), matrix, Inv(mean)).Norm();
  };
  const double size = norm([&](size_t i) { return background[i]; });
  const double by_quotient = numerator / (Det(mean) * std::pow(size / std::sqrt(D), D));
  const double bend = norm([&](size_t i) -> Mat<D, D> { return background[i] - mean; });
  const double change = norm([&](size_t i) -> Mat<D, D> { return deformed[i] - background[i]; });
  if (bend + change >= 1) return by_quotient;
  return std::max(by_quotient, std::pow(1 - (change / (1 - bend)), D));
}

/// Subdivides an element until each piece settles the question.
template <int D>
class Refinement {
 public:
  Refinement(const NetLayout& table, double goal, OnFailure on_failure)
      : table_(table), goal_(goal), on_failure_(on_failure) {}

  /// `background` is empty if the element is affine. Overwrites both nets.
  JacobianBound Prove(Net<D> deformed, Net<D> background, LocalHeap& heap) {
    const bool affine = background.Size() == 0;
    for (const int corner : table_.corners) {
      const double scale = affine ? 1 : Det(background[corner]);
      lowest_seen_ = std::min(lowest_seen_, Det(deformed[corner]) / scale);
      refuted_ = refuted_ || !(lowest_seen_ >= goal_ && L2Norm(deformed[corner]) <= kMaxStretch);
    }
    const double jacobian =
        (affine ? LowestDeterminant(deformed) : LowestRatio(deformed, background)) - kBoundMargin;
    const double stretch =
        HullOf<D>(deformed.Size(), [&](size_t i) { return deformed[i]; }, Id<D>()).Norm();
    if (jacobian >= goal_ && stretch <= kMaxStretch) return {.jacobian = jacobian, .holds = true};

    const bool sharp = jacobian >= lowest_seen_ - (0.25 * std::abs(lowest_seen_)) - 0.01;
    if ((refuted_ && (sharp || on_failure_ == OnFailure::Stop)) || budget_-- <= 0 ||
        !std::isfinite(stretch))
      return {.jacobian = jacobian, .holds = false};

    const HeapReset reset(heap);
    const Net<D> other_deformed(deformed.Size(), heap);
    const Net<D> other_background(background.Size(), heap);
    const Bernstein::Direction& direction = Roughest(deformed, background);
    Halve(direction, deformed, other_deformed);
    if (!affine) Halve(direction, background, other_background);
    const JacobianBound first = Prove(deformed, background, heap);
    const JacobianBound second = Prove(other_deformed, other_background, heap);
    return {.jacobian = std::max(jacobian, std::min(first.jacobian, second.jacobian)),
            .holds = first.holds && second.holds};
  }

 private:
  const Bernstein::Direction& Roughest(Net<D> deformed, Net<D> background) const {
    return *std::ranges::max_element(table_.directions, {}, [&](const auto& direction) {
      double sum = 0;
      for (const Net<D>& net : {deformed, background})
        for (const Bernstein::Line& line : direction)
          for (size_t i = 1; i < line.size() && net.Size() > 0; i++)
            sum += L2Norm2(net[line[i]] - net[line[i - 1]]);
      return sum;
    });
  }

  const NetLayout& table_;
  double goal_;
  OnFailure on_failure_;
  int budget_ = kMostSubdivisions;
  double lowest_seen_ = kInfinity;
  bool refuted_ = false;
};

template <int D>
Net<D> BackgroundNet(const BackgroundCell<D>& cell, const Bernstein& table, LocalHeap& heap) {
  const Net<D> net(table.Size(), heap);
  const FlatArray<SimdVec<D * D>> samples(table.lattice.Size(), heap);
  for (const size_t q : Range(samples)) {
    const SimdMat<D> jacobian = TimesRight<D>(cell(table.lattice[q]).gradient, cell.Inverse());
    for (int i = 0; i < D * D; i++) samples[q](i) = jacobian(i);
  }
  ApplyFunctionals<D * D>(table.from_lattice, samples, {net.Size(), D * D, &net[0](0)});
  return net;
}

/// The Bernstein coefficients of the identity plus the gradient of a displacement.
template <int D>
FlatArray<SimdMat<D>> GradientNet(const Bernstein& table, FlatMatrix<> modes,
                                  const Mat<D, D>& inverse, LocalHeap& heap) {
  const FlatArray<SimdMat<D>> net(table.lattice.Size(), heap);
  for (const size_t q : Range(net)) {
    std::array<std::array<Simd, D>, D> derivatives;
    for (auto& column : derivatives) column.fill(0.0);
    // One loop for all derivatives keeps enough independent sums in flight.
    for (size_t b = 0; b < modes.Height(); b++)
      for (int k = 0; k < D; k++)
        for (int i = 0; i < D; i++)
          derivatives[k][i] =
              FMA(table.derivatives[k](b, q), Simd(modes((b * D) + i)), derivatives[k][i]);
    for (int i = 0; i < D; i++)
      for (int j = 0; j < D; j++) {
        Simd entry = i == j ? 1.0 : 0.0;
        for (int k = 0; k < D; k++) entry += derivatives[k][i] * inverse(k, j);
        net[q](i, j) = entry;
      }
  }
  return net;
}

}  // namespace

template <int D>
JacobianBound Certify(const BackgroundCell<D>& cell, const Basis& basis, FlatMatrix<> modes,
                      double goal, OnFailure on_failure, LocalHeap& heap) {
  const HeapReset reset(heap);
  const int curve_order = cell.IsCurved() ? cell.GetTopology().CurveOrder() : 1;
  const Bernstein& table = Bernstein::Get(basis, std::max(basis.order, curve_order));
  const size_t layers = modes.Height() / basis.Modes();
  const FlatArray<FlatArray<SimdMat<D>>> gradients(layers, heap);
  Hull<D> hull;
  for (const size_t layer : Range(layers)) {
    const FlatMatrix<> own = modes.Rows(layer * basis.Modes(), (layer + 1) * basis.Modes());
    gradients[layer].Assign(GradientNet<D>(table, own, cell.Inverse(), heap));
    for (const SimdMat<D>& gradient : gradients[layer]) hull.Add(gradient);
  }
  const double quick = hull.Determinant().value_or(0) - kBoundMargin;
  if (cell.IsAffine() && quick >= goal && hull.Norm() <= kMaxStretch)
    return {.jacobian = quick, .holds = true};

  const Net<D> steady = cell.IsAffine() ? Net<D>(0, heap) : BackgroundNet(cell, table, heap);
  const Net<D> background(layers * steady.Size(), heap);
  for (const size_t i : Range(background)) background[i] = steady[i % steady.Size()];
  const Net<D> deformed(layers * table.Size(), heap);
  for (const size_t i : Range(deformed)) {
    const size_t own = i % table.Size();
    deformed[i] = Lane(gradients[i / table.Size()][own / kLanes], static_cast<int>(own % kLanes)) +
                  (cell.IsAffine() ? Mat<D, D>(0.0) : Mat<D, D>(background[i] - Id<D>()));
  }
  const auto prove = [&](const NetLayout& layout) {
    return Refinement<D>(layout, goal, on_failure).Prove(deformed, background, heap);
  };
  if (layers == 1) return prove(table);
  return prove(table.Extruded(static_cast<int>(table.Size()), static_cast<int>(layers)));
}

template JacobianBound Certify(const BackgroundCell<2>&, const Basis&, FlatMatrix<>, double,
                               OnFailure, LocalHeap&);
template JacobianBound Certify(const BackgroundCell<3>&, const Basis&, FlatMatrix<>, double,
                               OnFailure, LocalHeap&);

}  // namespace ngscut
