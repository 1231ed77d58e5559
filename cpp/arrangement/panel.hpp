// An interval of x on which the slices of a cell change smoothly.
#pragma once

#include "arrangement/slice.hpp"

namespace ngscut {

/// Gauss points on [0, 1] for a degree.
const IntegrationRule& GaussRule(int degree);

/// The image of the parameters [0, 1] in x.
struct Span {
  double from = 0;
  double to = 0;
  /// Then x is quadratic in the parameter, and stationary at this place outside the span.
  std::optional<double> turn;

  /// x and its derivative.
  std::pair<double, double> At(double parameter) const;
};

class Panel {
 public:
  Panel(const Graphs& graphs, const Span& span);

  const Span& GetSpan() const { return span_; }
  /// The slices at some Gauss points.
  const std::vector<Slice>& Probes() const { return probes_; }

  /// Whether the places where surfaces meet walls and each other move smoothly with x, or by a
  /// negligible amount.
  bool IsSmooth(const Graphs& graphs, double negligible) const;

 private:
  Span span_;
  std::vector<Slice> probes_;
};

/// A stretch of a panel in which all slices have the same strips. Quadrature does not mind where
/// the end of one strip passes over that of another, but tiles must break there.
class Stretch {
 public:
  static std::vector<Stretch> Of(const Graphs& graphs, const Panel& panel);

  const Span& GetSpan() const { return span_; }
  const Slice& Strips() const { return outlines_[0]; }
  /// The ends of a strip at any parameter, interpolated between the probes.
  std::pair<double, double> Ends(size_t strip, double parameter) const;

 private:
  Stretch(const Graphs& graphs, const Panel& panel);

  Span span_;
  std::vector<Slice> outlines_;
};

}  // namespace ngscut
