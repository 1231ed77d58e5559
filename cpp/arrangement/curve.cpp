#include "arrangement/curve.hpp"

namespace ngscut {

double TouchingSine(const Surface& a, const Surface& b) {
  const double error = a.error + b.error;
  return a.IsPlanar() && b.IsPlanar() ? arrangement::kCoincidence * error : 2 * std::sqrt(error);
}

Curve::Curve(const Surface& first, const Surface& second, const Polytope& cell)
    : first_(first),
      second_(second),
      cell_(cell),
      step_(L2Norm(cell.Diameter()) *
            (first.IsPlanar() && second.IsPlanar() ? 1 : arrangement::kEdgeStep)) {
  for (const Vec<3>& start : cell.Samples()) {
    const auto seed = Correct(start, 0.0);
    if (!seed || cell.Outside(*seed) > step_ / 2 ||
        L2Norm(Tangent(*seed)) < TouchingSine(first, second) || IsTraced(*seed))
      continue;
    if (cell.dimension == 2)
      arcs_.push_back({.start = *seed});
    else
      Trace(*seed);
  }
}

Vec<3> Curve::Tangent(const Vec<3>& point) const {
  return Cross(Unit(first_.SlopeAt(point)), Unit(second_.SlopeAt(point)));
}

double Curve::Uncertainty(const Vec<3>& point) const {
  return (first_.error + second_.error) /
         std::max(L2Norm(Tangent(point)), TouchingSine(first_, second_));
}

std::optional<Vec<3>> Curve::Correct(Vec<3> point, const Vec<3>& direction) const {
  for (int iteration = 0; iteration < 2 * kNewtonIterations; iteration++) {
    const Sloped a = first_(Broadcast(point));
    const Sloped b = second_(Broadcast(point));
    Mat<3, 3> jacobian;
    jacobian.Row(0) = Lane(a.slope, 0);
    jacobian.Row(1) = Lane(b.slope, 0);
    jacobian.Row(2) =
        L2Norm2(direction) > 0 ? direction : Vec<3>(Cross(Lane(a.slope, 0), Lane(b.slope, 0)));
    const Vec<3> step = Inv(jacobian) * Vec<3>(a.value[0], b.value[0], 0);
    const double length = L2Norm(step);
    if (!std::isfinite(length)) break;
    point -= (length > step_ ? step_ / length : 1) * step;
    if (length < NewtonTolerance(0) * step_ + arrangement::kNarrowest) return point;
  }
  return std::nullopt;
}

std::pair<Vec<3>, Vec<3>> Curve::At(const Arc& arc, double share) const {
  const Vec<3> on_chord = arc.start + share * arc.chord;
  if (L2Norm2(arc.chord) == 0) return {on_chord, Axis(2)};
  const auto point = Correct(on_chord, arc.chord);
  const Vec<3> tangent = Tangent(point.value_or(on_chord));
  // Where two branches cross, the surfaces touch and give no direction.
  if (!point || L2Norm(tangent) < TouchingSine(first_, second_)) return {on_chord, arc.chord};
  return {*point, (L2Norm2(arc.chord) / InnerProduct(tangent, arc.chord)) * tangent};
}

bool Curve::IsTraced(const Vec<3>& point) const {
  const double tolerance = NewtonTolerance(0) + Uncertainty(point);
  return std::ranges::any_of(arcs_, [&](const Arc& arc) {
    const double squared = L2Norm2(arc.chord);
    const double share =
        squared > 0 ? std::clamp(InnerProduct(point - arc.start, arc.chord) / squared, 0.0, 1.0)
                    : 0;
    return L2Norm(arc.start + share * arc.chord - point) < (std::sqrt(squared) / 2) + tolerance &&
           L2Norm(At(arc, share).first - point) < tolerance;
  });
}

void Curve::Trace(const Vec<3>& seed) {
  constexpr size_t kMostArcs = 1000;
  for (const double sign : {1, -1}) {
    Vec<3> point = seed;
    Vec<3> direction = sign * Unit(Tangent(seed));
    const size_t first = arcs_.size();
    for (double step = step_; cell_.Outside(point) <= step_ / 2 && step > Uncertainty(point) &&
                              arcs_.size() < kMostArcs;) {
      const Vec<3> home = seed - point;
      if (arcs_.size() > first + 2 && L2Norm(home) < 1.5 * step &&
          InnerProduct(Unit(home), direction) > arrangement::kEdgeCosine) {
        arcs_.push_back({.start = point, .chord = home});
        return;
      }
      const auto next = Correct(point + step * direction, direction);
      const Arc arc{.start = point, .chord = next.value_or(point) - point};
      const Vec<3> onwards = Unit(Tangent(next.value_or(point)));
      const double cosine = InnerProduct(onwards, direction);
      if (std::min(std::abs(cosine), InnerProduct(Unit(arc.chord), direction)) <
          arrangement::kEdgeCosine) {
        step /= 2;
        continue;
      }
      if (IsTraced(At(arc, 0.5).first)) break;
      arcs_.push_back(arc);
      point = *next;
      direction = std::copysign(1.0, cosine) * onwards;
      step = std::min(step_, 1.5 * step);
    }
  }
}

}  // namespace ngscut
