#include "arrangement/sweep.hpp"

#include <deque>

#include "arrangement/frame.hpp"
#include "arrangement/roots.hpp"

namespace ngscut {
namespace {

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

Sweep::Sweep(Polytope cell, Surfaces surfaces, double accuracy)
    : graphs_(std::move(cell), std::move(surfaces)) {
  if (graphs_.GetCell().dimension == 2) {
    panels_.emplace_back(graphs_, Span{});
    return;
  }
  const Events events = FindEvents(graphs_);
  const double narrowest = std::max(graphs_.Error() * graphs_.Size(), arrangement::kNarrowest);
  double from = events.breaks.front();
  for (const double to : events.breaks) {
    const double rest = events.breaks.back() - to;
    if (to > from && (rest == 0 || std::min(to - from, rest) > narrowest))
      AddPanels(std::exchange(from, to), to, events.turns,
                std::max(accuracy, graphs_.Error()) * graphs_.Size());
  }
}

void Sweep::AddPanels(double from, double to, std::span<const double> turns, double negligible) {
  std::deque<Span> open{{.from = from, .to = to}};
  for (size_t budget = arrangement::kMostPanels; !open.empty(); open.pop_front()) {
    Span span = open.front();
    const double width = span.to - span.from;
    const double middle = (span.from + span.to) / 2;
    const auto distance = [&](double x) { return std::abs(x - middle); };
    Panel panel(graphs_, span);
    bool accepted = graphs_.GetSurfaces().empty() || width * graphs_.Size() < negligible ||
                    panel.IsSmooth(graphs_, negligible);
    if (const double turn = turns.empty() ? kInfinity : std::ranges::min(turns, {}, distance);
        !accepted && distance(turn) < width && distance(turn) > width / 4) {
      span.turn = turn < middle ? std::min(turn, span.from) : std::max(turn, span.to);
      panel = Panel(graphs_, span);
      accepted = panel.IsSmooth(graphs_, negligible);
    }
    if (accepted || budget == 0) {
      panels_.push_back(std::move(panel));
    } else {
      budget--;
      open.push_back({.from = span.from, .to = middle});
      open.push_back({.from = middle, .to = span.to});
    }
  }
}

bool Sweep::HasAny(const Selection& selection) const {
  bool found = false;
  for (const Panel& panel : panels_)
    for (const Slice& slice : panel.Probes())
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
  if (graphs_.GetCell().dimension == 2) return in_slice(panels_[0].Probes()[0], 0, 1);
  if (graphs_.GetSurfaces().empty() && !HasAny(selection)) return;
  for (const Panel& panel : panels_) {
    const Span& span = panel.GetSpan();
    const IntegrationRule& rule = GaussRule(span.turn ? (2 * degrees[0]) + 1 : degrees[0]);
    for (const size_t i : Range(rule.Size())) {
      const auto [x, stretch] = span.At(rule[i](0));
      in_slice(rule.Size() == panel.Probes().size() ? panel.Probes()[i] : graphs_.SliceAt(x), x,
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
  if (!HasAny(selection)) return;
  const int skipped = 3 - graphs_.GetCell().dimension;
  for (const Panel& panel : panels_)
    for (Stretch& found : Stretch::Of(graphs_, panel)) {
      const auto stretch = std::make_shared<const Stretch>(std::move(found));
      for (const size_t strip : Range(stretch->Strips().size()))
        ForSelected(stretch->Strips()[strip], selection, [&](size_t level, Selection::Answer) {
          const auto map = [this, stretch, strip, level, skipped,
                            faces = selection.faces](const Vec<3>& shares) {
            const double x = stretch->GetSpan().At(shares(0)).first;
            const auto [from, to] = stretch->Ends(strip, shares(0));
            const double y = std::lerp(from, to, shares(1 - skipped));
            const ArrayMem<Simd, 6> heights = graphs_.Heights(stretch->Strips()[strip], x, y);
            const double up = faces ? 1 : shares(2 - skipped);
            return Vec<3>(x, y, std::lerp(heights[level][0], heights[level + 1][0], up));
          };
          tiles.push_back(
              {.is_box = true, .origin = to_cell.origin, .axes = to_cell.axes, .map = map});
        });
    }
}

}  // namespace ngscut
