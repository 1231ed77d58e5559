#include "levelset/moving_levelset.hpp"

#include "cut/time_rule.hpp"

namespace ngscut {

MovingLevelSet::MovingLevelSet(shared_ptr<const Topology> topology,
                               shared_ptr<const TimeBasis> basis, FlatMatrix<> coefficients)
    : basis_(std::move(basis)), coefficients_(coefficients) {
  this->topology = std::move(topology);
}

void MovingLevelSet::TabulateRanges() {
  std::vector<std::pair<double, double>> ranges(topology->Mesh().GetNV());
  for (int vertex = 0; vertex < ranges.size(); vertex++) ranges[vertex] = RangeAt(vertex);
  ranges_ = std::move(ranges);
}

std::pair<double, double> MovingLevelSet::RangeAt(int vertex) const {
  if (!ranges_.empty()) return ranges_[vertex];
  const auto coefficients = coefficients_.Col(vertex);
  TimePoints extrema = basis_->Combine(coefficients).Derivative().SignChanges();
  extrema.Append(0);
  extrema.Append(1);
  std::pair range(kInfinity, -kInfinity);
  for (const double reference : extrema) {
    TimeValues factors = basis_->At(reference);
    const double value = InnerProduct(FlatVector<>(factors.Size(), factors.Data()), coefficients);
    if (!std::isfinite(value))
      throw InputError("levelset must be finite, but is " + ToString(value) + " at a vertex");
    range = {std::min(range.first, value), std::max(range.second, value)};
  }
  return range;
}

std::pair<double, double> MovingLevelSet::RangeOn(const Cell& cell) const {
  std::pair range(kInfinity, -kInfinity);
  for (const int vertex : CornersOf(*topology, cell).vertices) {
    const auto [lowest, highest] = RangeAt(vertex);
    range = {std::min(range.first, lowest), std::max(range.second, highest)};
  }
  return range;
}

Part MovingLevelSet::Where(const Cell& cell) const {
  const auto [lowest, highest] = RangeOn(cell);
  return PartOfRange(lowest, highest);
}

Part MovingLevelSet::SideOfVertex(int vertex) const {
  return RangeAt(vertex).first < 0 ? Part::Neg : Part::Pos;
}

bool MovingLevelSet::IsActive(size_t element, Part part) const {
  const auto [lowest, highest] = RangeOn(Cell(ElementId(VOL, element)));
  return IsActiveRange(lowest, highest, band, part);
}

TimePoints MovingLevelSet::SignChanges(const Cell& cell) const {
  TimePoints changes;
  for (const int vertex : CornersOf(*topology, cell).vertices)
    if (const auto [lowest, highest] = RangeAt(vertex); PartOfRange(lowest, highest) == Part::If)
      changes.Append(basis_->Combine(coefficients_.Col(vertex)).SignChanges());
  std::sort(changes.Data(), changes.Data() + changes.Size());
  return changes;
}

double MovingLevelSet::NegativeShareOf(const Cell& cell) const {
  if (const Part where = Where(cell); where != Part::If) return where == Part::Neg ? 1 : 0;
  double share = 0;
  ForTimePoints(MovingLevelSet::SignChanges(cell), kShareTimeOrder,
                [&](double reference, double weight) {
                  share += weight * NegativeShare(On(cell, reference));
                });
  return std::min(share, 1.0);
}

CellValues MovingLevelSet::On(const Cell& cell, double reference, int derivative) const {
  const TimeValues factors = basis_->At(reference, derivative);
  const auto [type, vertices] = CornersOf(*topology, cell);
  CellValues values{.type = type};
  for (const size_t corner : Range(vertices))
    for (const size_t i : Range(factors))
      values.at[corner] += factors[i] * coefficients_(i, vertices[corner]);
  return values;
}

}  // namespace ngscut
