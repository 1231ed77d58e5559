// The time at which functions are evaluated.
//
// NGSolve's points have no time coordinate. So all points of a batch share one instant, which the
// thread holds while it works on them, and which functions of time ask for.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// A time within the slab from `start` to `start + length`.
struct Instant {
  /// From 0 at the bottom of the slab to 1 at its top.
  double reference = 1;
  /// Not a number for ngsxfem's slabs, which know the reference time only.
  double start = std::numeric_limits<double>::quiet_NaN();
  double length = 1;

  bool HasTime() const { return !std::isnan(start); }
  double Time() const { return start + (reference * length); }
  bool HasSlabOf(const Instant& other) const {
    return start == other.start && length == other.length;
  }
  Instant WithReference(double other) const { return {other, start, length}; }
  /// Throws unless the slab holds that time, up to rounding.
  Instant WithTime(double time) const;
};

/// That of this thread, or else the common one.
std::optional<Instant> PresentIfAny();
/// Throws if there is none.
Instant Present();

/// Sets the instant for the threads that have none of their own, and returns the one before.
std::optional<Instant> ExchangeCommonInstant(std::optional<Instant> instant);

/// While it lives, this thread is at an instant. An absent one changes nothing.
class AtInstant {
 public:
  explicit AtInstant(const std::optional<Instant>& instant);
  AtInstant(const AtInstant&) = delete;
  AtInstant& operator=(const AtInstant&) = delete;
  ~AtInstant();

 private:
  std::optional<Instant> outer_;
};

}  // namespace ngscut
