#include "reference/box_rule.hpp"

#include <algorithm>
#include <cmath>

#include "reference/box_algebra.hpp"
#include "reference/box_panels.hpp"
#include "reference/box_values.hpp"

namespace ngscut {
namespace box {
namespace {

/// Above order 10 the budget grows like a tensor rule.
double PointBudget(int order) {
  const double growth = std::max(1.0, 1.0 * GaussCount(order) / GaussCount(10));
  return kPointBudget * growth * growth * growth;
}

/// A tilted interface turns powers of the height into powers of the base coordinates, for the lines
/// and for the slices. In 2D the base rule takes all of them. In 3D that doubles the points, and it
/// takes the lower half unless asked.
std::array<int, 2> TiltDegrees(int dim, RuleOrder order, const Cube& cube) {
  constexpr int kHighestForEachAxis = 32;
  const int degree = order.degree;
  if (dim == 2) return {degree, degree};
  if (order.each_axis && degree <= kHighestForEachAxis && cube.IsAffine())
    return {degree, 2 * degree};
  return {degree / 2, degree / 2};
}

/// Tightens with the order, so that the error stays below that of the discretisation. Digits
/// are cheaper in 2D, where only one level pays for them.
double ToleranceForOrder(int dim, int order) {
  const double digits = dim == 2 ? 7 + order : 5 + 0.7 * order;
  return std::max(std::pow(10.0, -digits), kMinTolerance);
}

/// What a sweep integrates: a side, the whole interface, or the interface's share n_height^2.
enum class Target { Neg, Pos, Surface, SurfaceShare };

/// The nested integral for one choice of axes.
class Sweep {
 public:
  Sweep(const Cube& cube, Axes axes, Target target, int dim, RuleOrder order, double tolerance,
        std::vector<WeightedPoint>& rule)
      : cube_(cube),
        axes_(axes),
        target_(target),
        order_(order.degree),
        tilt_degrees_(TiltDegrees(dim, order, cube)),
        tolerance_(tolerance),
        is_curved_(!cube.IsProduct()),
        bottom_(cube.Face(axes.slice, axes.line, 0)),
        top_(cube.Face(axes.slice, axes.line, 1)),
        front_(cube.Face(axes.slice, axes.height, 0)),
        back_(cube.Face(axes.slice, axes.height, 1)),
        across_{bottom_.Slopes(), top_.Slopes()},
        rule_(rule) {}

  void AppendSquare() { AppendSlice(0, 1); }

  /// Appends nothing and returns false if the tolerance needs too many points.
  bool TryAppendCube() {
    const std::size_t old_size = rule_.size();
    AppendCube();
    if (IsOverBudget()) rule_.resize(old_size);
    return !IsOverBudget();
  }

 private:
  bool IsVolume() const { return target_ == Target::Neg || target_ == Target::Pos; }

  /// Neg and Pos count the same lines, so they settle on one tolerance and stay complementary.
  bool IsOverBudget() const {
    // A line carries a Gauss rule, or one point in each of up to three sweeps.
    return line_count_ * (IsVolume() ? GaussCount(order_) : 3) > PointBudget(order_);
  }

  void AppendCube() {
    const Quadratic saddles = SliceDeterminant();
    Partition partition;
    partition.BreakAtRoots(bottom_);
    partition.BreakAtRoots(top_);
    for (const double x : saddles.Roots()) {
      if (0 < x && x < 1 && bottom_.Line(x).IsCut() && top_.Line(x).IsCut()) partition.BreakAt(x);
    }
    partition.ForEachInterval([&](double from, double to) { AppendSlab(from, to, saddles); });
  }

  /// Whether a region without interface, in which f has this value, is part of the measure.
  bool Includes(double value) const { return target_ == (value < 0 ? Target::Neg : Target::Pos); }

  Bilinear Slice(double x) const { return {bottom_.Line(x), top_.Line(x)}; }

  /// Vanishes at the slices whose zero level is a pair of crossing lines.
  Quadratic SliceDeterminant() const {
    if (!is_curved_) return {};
    const Bilinear bottom = bottom_.Normalized(), top = top_.Normalized();
    const Quadratic determinant = bottom.low * top.high - bottom.high * top.low;
    return determinant.Magnitude() > kRounding ? determinant : Quadratic{};
  }

  /// Adds the singularities of an integral along the curve where `face` vanishes.
  void AddCurve(const Bilinear& face, const Bilinear& across, Singularities& singularities) const {
    // A pole that cancels in the face still leaves a logarithm in the integral over the slice.
    if (is_curved_ || (cube_.IsNoise(face) && !face.IsProduct())) singularities.AddPole(face);
    if (is_curved_ && !IsVolume()) singularities.AddBranchPoints(face, across);
  }

  /// The integral over a slice is singular where the ends of its interface are, and at saddles.
  Singularities SlabSingularities(double x, const Quadratic& saddles) const {
    Singularities singularities;
    for (const Bilinear* face : {&bottom_, &top_}) {
      if (face->Line(x).IsCut()) AddCurve(*face, top_ - bottom_, singularities);
    }
    for (const Bilinear* face : {&front_, &back_}) {
      if (face->Line(x).IsCut()) AddCurve(*face, back_ - front_, singularities);
    }
    if (bottom_.Line(x).IsCut() || top_.Line(x).IsCut()) singularities.Add(saddles);
    return singularities;
  }

  /// Where the interface cuts, each of the `inner_integrals` raises the degree by one. Errors count
  /// in proportion to the outer `weight`.
  PanelIntegrand MakeIntegrand(bool is_cut, int inner_integrals, double weight) const {
    const int degree = is_cut ? order_ + inner_integrals : order_;
    // Neg and Pos must add up to the whole box, however loose the tolerance.
    const double polynomial_tolerance = IsVolume() ? kSumTolerance : tolerance_;
    return {.singularities = {},
            .degree = degree,
            .exact_degree = is_cut ? degree + tilt_degrees_[inner_integrals - IsVolume()] : degree,
            .tolerance = tolerance_ / weight,
            .polynomial_tolerance = polynomial_tolerance / weight};
  }

  /// The slices from <= x <= to, which all have the same pattern of signs.
  void AppendSlab(double from, double to, const Quadratic& saddles) {
    const double centre = (from + to) / 2;
    const Bilinear typical = Slice(centre);
    if (!typical.IsCut() && !Includes(typical.low.start)) return;
    PanelIntegrand integrand = MakeIntegrand(typical.IsCut(), 1 + IsVolume(), 1);
    integrand.singularities = SlabSingularities(centre, saddles);
    ForEachPoint(integrand, from, to, [&](double x, double weight) { AppendSlice(x, weight); });
  }

  void AppendSlice(double x, double weight) {
    if (IsOverBudget()) return;
    point_[axes_.slice] = x;
    const Bilinear slice = Slice(x);
    Partition partition;
    partition.BreakAtRoots(slice);
    if (IsVolume() && slice.IsCut()) line_count_ += 2 * GaussCount(order_);  // Two uncut pieces.
    partition.ForEachInterval([&](double from, double to) {
      const Linear typical = slice.Line((from + to) / 2);
      if (!typical.IsCut() && !Includes(typical.start)) return;
      PanelIntegrand integrand = MakeIntegrand(typical.IsCut(), IsVolume(), weight);
      if (typical.IsCut() && is_curved_) AddCurve(slice, across_, integrand.singularities);
      ForEachPoint(integrand, from, to, [&](double y, double line_weight) {
        line_count_ += typical.IsCut();
        AppendLine(slice, y, weight * line_weight);
      });
    });
  }

  void AppendLine(const Bilinear& slice, double y, double weight) {
    point_[axes_.line] = y;
    const Linear line = slice.Line(y);
    if (IsVolume()) {
      const double root = line.IsCut() ? line.Root() : 1;
      if (Includes(line.start)) AppendSegment(0, root, weight);
      if (Includes(line.end)) AppendSegment(root, 1, weight);
    } else if (line.IsCut()) {
      const double root = line.Root();
      AppendPoint(root,
                  weight * Density(across_.Line(y)(root), slice.Slopes()(root), line.Slope()));
    }
  }

  /// The measure per base area, from grad f; 0 where rounding has left no normal.
  double Density(double along_slice, double along_line, double along_height) const {
    const double scale = 1 / cube_.Magnitude();
    const double a = along_slice * scale, b = along_line * scale, c = along_height * scale;
    const double norm = std::sqrt(a * a + b * b + c * c);
    if (norm <= kRounding) return 0;
    return target_ == Target::Surface ? norm / std::abs(c) : std::abs(c) / norm;
  }

  void AppendSegment(double from, double to, double weight) {
    for (const auto [z, height_weight] : GaussRule(GaussCount(order_))) {
      AppendPoint(from + z * (to - from), weight * height_weight * (to - from));
    }
  }

  void AppendPoint(double z, double weight) {
    point_[axes_.height] = z;
    if (weight > 0) rule_.push_back({point_, weight});
  }

  const Cube& cube_;
  const Axes axes_;
  const Target target_;
  const int order_;
  const std::array<int, 2> tilt_degrees_;
  const double tolerance_;
  const bool is_curved_;
  /// The faces at the ends of the height axis and of the line axis; s is the slice coordinate.
  const Bilinear bottom_, top_, front_, back_;
  /// The derivative along the slice axis, which is the same in every slice.
  const Bilinear across_;
  std::vector<WeightedPoint>& rule_;
  std::array<double, 3> point_{};
  int line_count_ = 0;
};

}  // namespace
}  // namespace box

template <int Dim>
void AppendBoxRule(const std::array<double, (1 << Dim)>& values, Part part, RuleOrder order,
                   std::vector<WeightedPoint>& rule) {
  using namespace box;
  const auto [lowest, highest] = std::ranges::minmax(values);
  const Part location = PartOfRange(lowest, highest);
  if (location != Part::If && location != part) return;

  // An uncut box is swept as the constant of its sign, which gives the tensor Gauss rule.
  const Cube cube = location == Part::If ? Cube(values) : Cube(std::array{lowest < 0 ? -1.0 : 1.0});
  double tolerance = ToleranceForOrder(Dim, order.degree);
  if (part == Part::If && cube.SharesFace()) tolerance = std::min(tolerance, kSharedTolerance);

  const auto append = [&](Axes axes, Target target) {
    const auto sweep = [&](double error) {
      return Sweep(cube, axes, target, Dim, order, error, rule);
    };
    if (Dim == 2) return sweep(tolerance).AppendSquare();
    for (double error = tolerance; !sweep(error).TryAppendCube();) error *= kRelaxation;
  };
  const Axes axes = cube.SteepestAxes(Dim);
  if (part != Part::If) {
    append(axes, part == Part::Neg ? Target::Neg : Target::Pos);
  } else if (cube.IsGraph(axes)) {
    append(axes, Target::Surface);
  } else {
    append(axes, Target::SurfaceShare);
    append({axes.slice, axes.height, axes.line}, Target::SurfaceShare);
    if (Dim == 3) append({axes.line, axes.height, axes.slice}, Target::SurfaceShare);
  }
}

template void AppendBoxRule<2>(const std::array<double, 4>&, Part, RuleOrder,
                               std::vector<WeightedPoint>&);
template void AppendBoxRule<3>(const std::array<double, 8>&, Part, RuleOrder,
                               std::vector<WeightedPoint>&);

}  // namespace ngscut
