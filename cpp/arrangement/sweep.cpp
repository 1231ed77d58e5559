#include "arrangement/sweep.hpp"

#include <deque>
#include <numeric>

#include "arrangement/frame.hpp"
#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

/// The probes are the Gauss points of these degrees, without and with surfaces.
constexpr int kPlanarProbes = 3;
constexpr int kCurvedProbes = 11;

struct Events {
  std::vector<double> breaks;
  /// Also those a little outside the cell.
  std::vector<double> turns;
};

void AddMeetingEvents(const Graphs& graphs, const Meeting& meeting, Events& events) {
  const Polytope& cell = graphs.GetCell();
  const double size = graphs.Size();
  const Surface& first = *meeting.first;
  const Surface& second = meeting.second;
  const auto add_break = [&](const Vec<3>& point) {
    if (cell.Outside(point) < (kOnFacet * size) + first.error) events.breaks.push_back(point(0));
  };
  const auto turning = [&](const SimdVec<3>& point) {
    const Sloped a = first(point);
    const Sloped b = second(point);
    return SimdVec<3>(a.value, b.value, a.slope(1) * b.slope(2) - a.slope(2) * b.slope(1));
  };
  if (meeting.MayTurn(Axis(0)))
    for (const Vec<3>& point : SolveNear(turning, meeting.points, size)) {
      add_break(point);
      if (cell.Outside(point) < size / 2) events.turns.push_back(point(0));
    }
  for (const Surface* third = &first + 1; third != std::to_address(graphs.GetSurfaces().end());
       third++) {
    const auto crossing = [&](const SimdVec<3>& point) {
      return SimdVec<3>(first(point).value, second(point).value, (*third)(point).value);
    };
    for (const Vec<3>& point : SolveNear(crossing, meeting.points, size)) add_break(point);
  }
}

Events FindEvents(const Graphs& graphs) {
  const Polytope& cell = graphs.GetCell();
  Events events;
  for (const Polytope::Vertex& vertex : cell.vertices) events.breaks.push_back(vertex.point(0));
  const auto [low, high] = std::ranges::minmax(events.breaks);
  for (const Surface& surface : graphs.GetSurfaces())
    cell.ForEachEdge([&](const Polytope::Vertex& a, const Polytope::Vertex& b) {
      if (std::abs(b.point(0) - a.point(0)) < arrangement::kNarrowest) return;
      for (const double share : RootsBetween(surface, a.point, b.point - a.point).at)
        events.breaks.push_back(std::lerp(a.point(0), b.point(0), share));
    });
  for (const Meeting& meeting : FindMeetings(cell, graphs.GetSurfaces()))
    AddMeetingEvents(graphs, meeting, events);
  for (double& x : events.breaks) x = std::clamp(x, low, high);
  std::ranges::sort(events.breaks);
  return events;
}

/// Calls `visit(level, answer)` for the selected cells or faces of a strip.
template <class Visit>
void ForSelected(const Strip& strip, const Selection& selection, const Visit& visit) {
  for (const size_t level : Range(strip.stack.Size() + (selection.faces ? 0 : 1)))
    if (const auto answer =
            selection.ask(strip.SidesBelow(level), selection.faces ? strip.stack[level] : -1);
        answer.sign != 0)
      visit(level, answer);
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

std::pair<double, double> Sweep::Panel::At(double parameter) const {
  if (!turn) return {std::lerp(from, to, parameter), to - from};
  const double first = std::sqrt(std::abs(from - *turn));
  const double last = std::sqrt(std::abs(to - *turn));
  const double root = std::lerp(first, last, parameter);
  return {*turn + std::copysign(sqr(root), last - first), 2 * root * std::abs(last - first)};
}

bool Sweep::Panel::HasOneStructure() const {
  return std::ranges::all_of(outlines, [&](const Slice& slice) {
    return std::ranges::equal(slice, outlines[0], &Strip::IsLike);
  });
}

/// Whether the Legendre coefficients of each strip's end decay fast, or are negligible.
bool Sweep::Panel::IsSmooth(double negligible) const {
  if (!HasOneStructure()) return false;
  const IntegrationRule& rule = GaussRule(kCurvedProbes);
  for (const size_t strip : Range(outlines[0].size())) {
    std::array<double, 6> coefficients{};
    for (const size_t i : Range(outlines.size()))
      LegendrePolynomial::Eval(5, (2 * rule[i](0)) - 1, SBLambda([&](size_t degree, double value) {
                                 coefficients[degree] += static_cast<double>((2 * degree) + 1) *
                                                         rule[i].Weight() * value *
                                                         outlines[i][strip].to;
                               }));
    const double tail = std::hypot(coefficients[4], coefficients[5]);
    if (tail > arrangement::kDecay * std::hypot(coefficients[2], coefficients[3]) &&
        tail * (to - from) > negligible)
      return false;
  }
  return true;
}

std::pair<double, double> Sweep::Panel::Ends(size_t strip, double parameter) const {
  const IntegrationRule& rule = GaussRule((2 * static_cast<int>(outlines.size())) - 1);
  std::pair ends(0.0, 0.0);
  for (const size_t i : Range(outlines.size())) {
    double lagrange = 1;
    for (const size_t j : Range(outlines.size()))
      if (j != i) lagrange *= (parameter - rule[j](0)) / (rule[i](0) - rule[j](0));
    ends.first += lagrange * outlines[i][strip].from;
    ends.second += lagrange * outlines[i][strip].to;
  }
  return ends;
}

Sweep::Sweep(Polytope cell, Surfaces surfaces, double accuracy)
    : graphs_(std::move(cell), std::move(surfaces)) {
  if (graphs_.GetCell().dimension == 2) {
    const Slice slice = graphs_.SliceAt(0);
    panels_.push_back({.probes = {slice}, .outlines = {slice}});
    return;
  }
  for (const Surface& surface : graphs_.GetSurfaces()) error_ += surface.error;
  const Events events = FindEvents(graphs_);
  const double narrowest = std::max(error_ * graphs_.Size(), arrangement::kNarrowest);
  double from = events.breaks.front();
  for (const double to : events.breaks) {
    const double rest = events.breaks.back() - to;
    if (to > from && (rest == 0 || std::min(to - from, rest) > narrowest))
      AddPanels(std::exchange(from, to), to, events.turns,
                std::max(accuracy, error_) * graphs_.Size());
  }
}

void Sweep::Probe(Panel& panel) const {
  panel.probes.clear();
  for (const IntegrationPoint& point :
       GaussRule(graphs_.GetSurfaces().empty() ? kPlanarProbes : kCurvedProbes))
    panel.probes.push_back(graphs_.SliceAt(panel.At(point(0)).first));
  const double faintest = (arrangement::kFaintest * graphs_.Size()) + error_;
  panel.outlines.clear();
  for (const Slice& slice : panel.probes) {
    Slice& outline = panel.outlines.emplace_back();
    for (const Strip& strip : slice) {
      if (strip.to - strip.from < faintest) continue;
      if (!outline.empty() && outline.back().IsLike(strip))
        outline.back().to = strip.to;
      else
        outline.push_back(strip);
    }
  }
}

void Sweep::AddPanels(double from, double to, std::span<const double> turns, double negligible) {
  std::deque<Panel> open{{.from = from, .to = to}};
  for (size_t budget = arrangement::kMostPanels; !open.empty(); open.pop_front()) {
    Panel& panel = open.front();
    const double width = panel.to - panel.from;
    const double middle = (panel.from + panel.to) / 2;
    Probe(panel);
    bool accepted = graphs_.GetSurfaces().empty() || width * graphs_.Size() < negligible ||
                    panel.IsSmooth(negligible);
    if (!accepted && !turns.empty()) {
      const auto distance = [&](double x) { return std::abs(x - middle); };
      const double turn = std::ranges::min(turns, {}, distance);
      if (distance(turn) < width && distance(turn) > width / 4) {
        panel.turn = turn < middle ? std::min(turn, panel.from) : std::max(turn, panel.to);
        Probe(panel);
        accepted = panel.IsSmooth(negligible);
      }
    }
    if (accepted || budget == 0) {
      panels_.push_back(std::move(panel));
    } else {
      budget--;
      open.push_back({.from = panel.from, .to = middle});
      open.push_back({.from = middle, .to = panel.to});
    }
  }
}

bool Sweep::HasAny(const Selection& selection) const {
  bool found = false;
  for (const Panel& panel : panels_)
    for (const Slice& slice : panel.probes)
      for (const Strip& strip : slice) {
        ForSelected(strip, selection, [&](size_t, Selection::Answer) { found = true; });
        if (found) return true;
      }
  return false;
}

void Sweep::AppendNodes(const Selection& selection, Degrees degrees, Nodes& nodes) const {
  const auto in_slice = [&](const Slice& slice, double x, double weight) {
    for (const Strip& strip : slice) AppendInStrip(strip, x, weight, selection, degrees, nodes);
  };
  if (graphs_.GetCell().dimension == 2) return in_slice(panels_[0].probes[0], 0, 1);
  if (graphs_.GetSurfaces().empty() && !HasAny(selection)) return;
  for (const Panel& panel : panels_) {
    const IntegrationRule& rule = GaussRule(panel.turn ? (2 * degrees[0]) + 1 : degrees[0]);
    for (const size_t i : Range(rule.Size())) {
      const auto [x, stretch] = panel.At(rule[i](0));
      in_slice(rule.Size() == panel.probes.size() ? panel.probes[i] : graphs_.SliceAt(x), x,
               stretch * rule[i].Weight());
    }
  }
}

void Sweep::AppendInStrip(const Strip& strip, double x, double weight, const Selection& selection,
                          const Degrees& degrees, Nodes& nodes) const {
  ArrayMem<std::pair<size_t, Selection::Answer>, 6> selected;
  ForSelected(strip, selection,
              [&](size_t level, Selection::Answer answer) { selected.Append({level, answer}); });
  const IntegrationRule& across = GaussRule(degrees[1]);
  const IntegrationRule& upwards = GaussRule(degrees[2]);
  for (size_t first = 0; first < across.Size() && selected.Size() > 0; first += kLanes) {
    const Simd y([&](int lane) {
      return std::lerp(strip.from, strip.to, across[std::min(first + lane, across.Size() - 1)](0));
    });
    const ArrayMem<Simd, 6> heights = graphs_.Heights(strip, x, y);
    for (const auto& [level, answer] : selected) {
      const Simd top = heights[level + 1];
      const SimdVec<3> slope = selection.faces
                                   ? graphs_.GetSurfaces()[strip.stack[level]]({x, y, top}).slope
                                   : SimdVec<3>(Simd(0.0));
      for (int lane = 0; lane < kLanes && first + lane < across.Size(); lane++) {
        const double base = weight * (strip.to - strip.from) * across[first + lane].Weight();
        const double depth = top[lane] - heights[level][lane];
        if (selection.faces) {
          const Vec<3> normal = Unit(Lane(slope, lane));
          nodes.push_back({.point = {x, y[lane], top[lane]},
                           .weight = base / std::abs(normal(2)),
                           .normal = static_cast<double>(answer.sign) * normal,
                           .leaf = answer.leaf});
        } else if (depth > 0) {
          for (const IntegrationPoint& point : upwards)
            nodes.push_back({.point = {x, y[lane], top[lane] - (depth * point(0))},
                             .weight = base * depth * point.Weight(),
                             .leaf = answer.leaf});
        }
      }
    }
  }
}

void Sweep::AppendTiles(const Selection& selection, const Affine& to_cell, Tiles& tiles) const {
  const int skipped = 3 - graphs_.GetCell().dimension;
  for (const Panel& panel : panels_) {
    if (!panel.HasOneStructure() ||
        (skipped == 0 && panel.to - panel.from < arrangement::kFaintest))
      continue;
    for (const size_t strip : Range(panel.outlines[0].size()))
      ForSelected(panel.outlines[0][strip], selection, [&](size_t level, Selection::Answer) {
        const auto map = [this, &panel, strip, level, skipped,
                          faces = selection.faces](const Vec<3>& shares) {
          const double x = panel.At(shares(0)).first;
          const auto [from, to] = panel.Ends(strip, shares(0));
          const double y = std::lerp(from, to, shares(1 - skipped));
          const ArrayMem<Simd, 6> heights = graphs_.Heights(panel.outlines[0][strip], x, y);
          return Vec<3>(
              x, y,
              std::lerp(heights[level][0], heights[level + 1][0], faces ? 1 : shares(2 - skipped)));
        };
        tiles.push_back(
            {.is_box = true, .origin = to_cell.origin, .axes = to_cell.axes, .map = map});
      });
  }
}

}  // namespace ngscut
