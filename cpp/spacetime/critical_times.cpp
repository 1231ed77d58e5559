#include "spacetime/critical_times.hpp"

#include "arrangement/surface.hpp"

namespace ngscut {
namespace {

/// Three reference coordinates and the reference time; or a gradient and a value.
using Event = Vec<4>;

/// The steps are those of least squares, as a whole curve may vanish at once.
template <class Residual>
std::optional<Event> FindRoot(Event event, const Residual& residual) {
  for (int step = 0; step < kMostCriticalSteps; step++) {
    const Event here = residual(event);
    if (L2Norm(here) < kCriticalResidual) return event;
    Mat<4, 4> slopes;
    for (const int j : Range(4)) {
      Event next = event;
      next(j) += kCriticalDifference;
      slopes.Col(j) = (1 / kCriticalDifference) * (residual(next) - here);
    }
    Mat<4, 4> normal = Trans(slopes) * slopes;
    for (const int j : Range(4)) normal(j, j) += kCriticalResidual;
    CalcInverse(FlatMatrix<>(4, 4, &normal(0, 0)));
    event -= normal * Event(Trans(slopes) * here);
    if (!(L2Norm(event) < kCriticalEscape)) break;
  }
  return std::nullopt;
}

}  // namespace

TimePoints CriticalTimes(ELEMENT_TYPE type, int degree, FlatMatrix<> monomials,
                         const TimeBasis& in_time) {
  TimePoints times;
  const double size = MaxNorm(monomials.AsVector());
  if (size == 0) return times;
  Vector<> now(monomials.Width());
  const auto residual = [&](const Event& event) {
    TimeValues factors = in_time.At(event(3));
    MultMatTransVec(monomials, FlatVector<>(factors.Size(), factors.Data()), now);
    now *= 1 / size;
    const Jet<1, 3> jet = Surface::InSpace({type, degree, now.Data()},
                                           Broadcast(Vec<3>(event(0), event(1), event(2))));
    return Event(jet.gradient(0, 0)[0], jet.gradient(0, 1)[0], jet.gradient(0, 2)[0],
                 jet.value(0)[0]);
  };
  const double centre = CentreCoordinate(type);
  for (const double node : in_time.Nodes())
    if (const auto root = FindRoot(Event(centre, centre, centre, node), residual);
        root && (*root)(3) > 0 && (*root)(3) < 1 &&
        L2Norm(Vec<3>(root->Range(0, 3)) - Vec<3>(centre)) < kCriticalReach)
      times.Append((*root)(3));
  return times;
}

}  // namespace ngscut
