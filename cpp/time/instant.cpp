#include "time/instant.hpp"

namespace ngscut {
namespace {

thread_local std::optional<Instant> own_instant;
std::optional<Instant> common_instant;

}  // namespace

Instant Instant::WithTime(double time) const {
  const double share = (time - start) / length;
  const double slack = kTimeSlack * (1 + (std::abs(start) / length));
  if (!(share >= -slack && share <= 1 + slack))
    throw InputError("the time " + ToString(time) + " lies outside the slab from " +
                     ToString(start) + " to " + ToString(start + length));
  return WithReference(std::clamp(share, 0.0, 1.0));
}

std::optional<Instant> PresentIfAny() { return own_instant ? own_instant : common_instant; }

Instant Present() {
  if (const std::optional<Instant> instant = PresentIfAny()) return *instant;
  throw InputError(
      "a function of time has no value without a time; integrate it with a space-time measure, or "
      "fix the time by `with slab.At(time):` or, in ngscut.xfem, by fix_tref");
}

std::optional<Instant> ExchangeCommonInstant(std::optional<Instant> instant) {
  return std::exchange(common_instant, instant);
}

AtInstant::AtInstant(const std::optional<Instant>& instant) : outer_(own_instant) {
  if (instant) own_instant = instant;
}

AtInstant::~AtInstant() { own_instant = outer_; }

}  // namespace ngscut
