#include "arrangement/panel.hpp"

#include <numeric>

namespace ngscut {
namespace {

/// The probes are the Gauss points of these degrees, without and with surfaces.
constexpr int kPlanarProbes = 3;
constexpr int kCurvedProbes = 11;

const IntegrationRule& ProbingRule(const Graphs& graphs) {
  return GaussRule(graphs.GetSurfaces().empty() ? kPlanarProbes : kCurvedProbes);
}

double Faintest(const Graphs& graphs) {
  return (arrangement::kFaintest * graphs.Size()) + graphs.Error();
}

/// A slice without the strips that rounding and the surfaces' errors make.
Slice Outline(const Graphs& graphs, const Slice& slice) {
  Slice outline;
  for (const Strip& strip : slice) {
    if (strip.to - strip.from < Faintest(graphs)) continue;
    if (!outline.empty() && outline.back().IsLike(strip))
      outline.back().to = strip.to;
    else
      outline.push_back(strip);
  }
  return outline;
}

bool AreAlike(const Slice& a, const Slice& b) { return std::ranges::equal(a, b, &Strip::IsLike); }

/// Where in a slice a surface meets a later one, or the lower or the upper side.
struct Crossing {
  static constexpr int kLower = -1;
  static constexpr int kUpper = -2;

  std::pair<int, int> of;
  double y;
};

/// Sorted by what crosses, and then by y.
std::vector<Crossing> CrossingsIn(const Graphs& graphs, const Slice& slice) {
  const Slice outline = Outline(graphs, slice);
  std::vector<Crossing> crossings;
  for (size_t next = 1; next < outline.size(); next++) {
    const Strip& left = outline[next - 1];
    const Strip& right = outline[next];
    const std::bitset<kMostSurfaces> lower = left.sides ^ right.sides;
    const std::bitset<kMostSurfaces> upper =
        left.SidesBelow(left.stack.Size()) ^ right.SidesBelow(right.stack.Size());
    for (int i = 0; i < graphs.GetSurfaces().size(); i++) {
      if (lower[i]) crossings.push_back({.of = {i, Crossing::kLower}, .y = left.to});
      if (upper[i]) crossings.push_back({.of = {i, Crossing::kUpper}, .y = left.to});
    }
    for (const size_t level : Range(left.stack))
      for (const int below : left.stack.Range(0, level))
        if (const int above = left.stack[level];
            right.stack.Contains(below) && right.stack.Pos(above) < right.stack.Pos(below))
          crossings.push_back({.of = std::minmax(above, below), .y = left.to});
  }
  std::ranges::stable_sort(crossings, {}, &Crossing::of);
  return crossings;
}

/// The parameters at which the strips change, by bisection; those nearer than `margin` to an end or
/// to each other are left out.
std::vector<double> ChangesIn(const Graphs& graphs, const Span& span, double margin) {
  const auto outline = [&](double parameter) {
    return Outline(graphs, graphs.SliceAt(span.At(parameter).first));
  };
  std::vector<double> stops{1 - margin};
  for (const IntegrationPoint& point : ProbingRule(graphs)) stops.push_back(point(0));
  std::ranges::sort(stops);
  std::vector<double> changes;
  double reached = margin;
  Slice strips = outline(reached);
  for (const double stop : stops) {
    const Slice ahead = outline(stop);
    while (reached < stop && !AreAlike(strips, ahead) &&
           changes.size() < arrangement::kMostPanels) {
      for (double beyond = stop; beyond - reached > sqr(margin);) {
        const double middle = (reached + beyond) / 2;
        (AreAlike(outline(middle), strips) ? reached : beyond) = middle;
      }
      changes.push_back(reached);
      reached += margin;
      strips = outline(std::min(reached, 1 - margin));
    }
    reached = std::max(reached, stop);
  }
  return changes;
}

}  // namespace

const IntegrationRule& GaussRule(int degree) {
  constexpr int kMostPoints = 64;
  static std::array<Lazy<IntegrationRule>, kMostPoints + 1> rules;
  const int count = std::min((degree / 2) + 1, kMostPoints);
  return rules[count].Get([&] {
    Array<double> points;
    Array<double> weights;
    ComputeGaussRule(count, points, weights);
    IntegrationRule rule;
    // NGSolve's weights are off by some ten rounding errors.
    const double sum = std::reduce(weights.Data(), weights.Data() + count);
    for (const size_t i : Range(points))
      rule.Append(IntegrationPoint(points[i], 0, 0, weights[i] / sum));
    return rule;
  });
}

std::pair<double, double> Span::At(double parameter) const {
  if (!turn) return {std::lerp(from, to, parameter), to - from};
  const double first = std::sqrt(std::abs(from - *turn));
  const double last = std::sqrt(std::abs(to - *turn));
  const double root = std::lerp(first, last, parameter);
  return {*turn + std::copysign(sqr(root), last - first), 2 * root * std::abs(last - first)};
}

Panel::Panel(const Graphs& graphs, const Span& span) : span_(span) {
  if (graphs.GetCell().dimension == 2)
    probes_.push_back(graphs.SliceAt(0));
  else
    for (const IntegrationPoint& point : ProbingRule(graphs))
      probes_.push_back(graphs.SliceAt(span.At(point(0)).first));
}

/// Goes by the decay of each crossing's Legendre coefficients.
bool Panel::IsSmooth(const Graphs& graphs, double negligible) const {
  std::vector<std::vector<Crossing>> crossings;
  for (const Slice& slice : probes_) {
    crossings.push_back(CrossingsIn(graphs, slice));
    if (!std::ranges::equal(crossings.back(), crossings[0], {}, &Crossing::of, &Crossing::of))
      return false;
  }
  const IntegrationRule& rule = GaussRule(kCurvedProbes);
  for (const size_t crossing : Range(crossings[0].size())) {
    std::array<double, 6> coefficients{};
    for (const size_t i : Range(crossings.size()))
      LegendrePolynomial::Eval(5, (2 * rule[i](0)) - 1, SBLambda([&](size_t degree, double value) {
                                 coefficients[degree] += static_cast<double>((2 * degree) + 1) *
                                                         rule[i].Weight() * value *
                                                         crossings[i][crossing].y;
                               }));
    const double tail = std::hypot(coefficients[4], coefficients[5]);
    if (tail > arrangement::kDecay * std::hypot(coefficients[2], coefficients[3]) &&
        tail * (span_.to - span_.from) > negligible)
      return false;
  }
  return true;
}

Stretch::Stretch(const Graphs& graphs, const Panel& panel) : span_(panel.GetSpan()) {
  for (const Slice& slice : panel.Probes()) outlines_.push_back(Outline(graphs, slice));
}

std::vector<Stretch> Stretch::Of(const Graphs& graphs, const Panel& panel) {
  if (graphs.GetCell().dimension == 2) return {Stretch(graphs, panel)};
  const Span& whole = panel.GetSpan();
  if (whole.to - whole.from < Faintest(graphs)) return {};
  // A change that is missed by this much costs about its square.
  const double margin = std::sqrt(Faintest(graphs) / (whole.to - whole.from));
  std::vector<double> ends =
      margin < 0.5 ? ChangesIn(graphs, whole, margin) : std::vector<double>();
  ends.push_back(1);
  std::vector<Stretch> stretches;
  for (Span next{.to = whole.from, .turn = whole.turn}; const double end : ends) {
    next.from = std::exchange(next.to, whole.At(end).first);
    Stretch stretch(graphs, Panel(graphs, next));
    const auto is_alike = [&](const Slice& slice) { return AreAlike(slice, stretch.Strips()); };
    if (std::ranges::all_of(stretch.outlines_, is_alike)) stretches.push_back(std::move(stretch));
  }
  return stretches;
}

std::pair<double, double> Stretch::Ends(size_t strip, double parameter) const {
  const IntegrationRule& rule = GaussRule((2 * static_cast<int>(outlines_.size())) - 1);
  std::pair ends(0.0, 0.0);
  for (const size_t i : Range(outlines_.size())) {
    double lagrange = 1;
    for (const size_t j : Range(outlines_.size()))
      if (j != i) lagrange *= (parameter - rule[j](0)) / (rule[i](0) - rule[j](0));
    ends.first += lagrange * outlines_[i][strip].from;
    ends.second += lagrange * outlines_[i][strip].to;
  }
  return ends;
}

}  // namespace ngscut
