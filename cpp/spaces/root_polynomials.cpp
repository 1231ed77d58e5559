#include "spaces/root_polynomials.hpp"

#include "base/cholesky.hpp"

namespace ngscut {
namespace {

/// Multiplies each column by the root of its point's weight, so that dot products are integrals.
FlatMatrix<> Weighted(FlatMatrix<> values, FlatArray<SimdPoint> points) {
  for (const size_t q : Range(values.Width()))
    values.Col(q) *= std::sqrt(points[q / kLanes].Weight()[static_cast<int>(q % kLanes)]);
  return values;
}

/// Gram and Schmidt's method for the rows. Returns the new ones as combinations of the old.
FlatMatrix<> Orthonormalize(FlatMatrix<> rows, LocalHeap& heap) {
  FlatMatrix<> change(rows.Height(), rows.Height(), heap);
  change = Identity(rows.Height());
  for (const size_t i : Range(rows.Height())) {
    // The second pass removes what rounding left.
    for (const size_t step : Range(2 * i)) {
      const double overlap = InnerProduct(rows.Row(i), rows.Row(step % i));
      rows.Row(i) -= overlap * rows.Row(step % i);
      change.Row(i) -= overlap * change.Row(step % i);
    }
    const double scale = 1 / L2Norm(rows.Row(i));
    rows.Row(i) *= scale;
    change.Row(i) *= scale;
  }
  return change;
}

}  // namespace

std::vector<Vec<3>> PositionsOf(const CutMesh& geometry, int element, FlatArray<SimdPoint> points,
                                LocalHeap& heap) {
  std::vector<Vec<3>> positions(points.Size() * kLanes, Vec<3>(0.0));
  WithDimension(geometry.Mesh()->GetDimension(), [&](auto d) {
    const CellTransformation<d>& map = geometry.Map<d>(element, heap);
    for (const size_t q : Range(points)) {
      const SimdVec<d> image = map.Map(points[q]).value;
      for (const int lane : Range(kLanes))
        positions[(q * kLanes) + lane].Range(0, d) = Lane(image, lane);
    }
  });
  return positions;
}

FlatMatrix<> ShapesAt(const BaseScalarFiniteElement& shapes, FlatArray<SimdPoint> points,
                      LocalHeap& heap) {
  const FlatMatrix<Simd> values(shapes.GetNDof(), points.Size(), heap);
  shapes.CalcShape(AsSimdRule(points), values);
  return {values.Height(), points.Size() * kLanes, reinterpret_cast<double*>(values.Data())};
}

bool IsWeak(const Cut& cut, Part side, int element, const BaseScalarFiniteElement& shapes,
            LocalHeap& heap) {
  const double share = cut.ShareIn(element, side);
  if (share < kWeakRoot || share >= kRemoteRootShare) return share < kWeakRoot;
  const auto sample = [&](const Rule& rule) {
    return Weighted(ShapesAt(shapes, rule.points, heap), rule.points);
  };
  const int degree = 2 * shapes.Order();
  const Matrix<> part =
      Orthonormalize(sample(WholeRule(shapes.ElementType(), degree)), heap) *
      sample(cut.RuleOn(Cell(ElementId(VOL, element)), side, {degree, true}, heap));
  Matrix<> gram = part * Trans(part);
  for (const size_t i : Range(gram.Height())) gram(i, i) -= kLeastMass;
  return !Cholesky(gram);
}

RootPolynomials::RootPolynomials(const CutMesh& geometry, Part side, int element,
                                 const BaseScalarFiniteElement& shapes, LocalHeap& heap)
    : exponents_(MonomialExponents(shapes.Dim() == 2 ? ET_TRIG : ET_TET, shapes.Order())) {
  const Cut& cut = geometry.Current();
  WithDimension(shapes.Dim(), [&](auto d) {
    const BackgroundCell<d> cell(*cut.topology, element);
    centre_.Range(0, d) = cell.Centre();
    SliceMatrix<>(d, d, 3, inverse_.Data()) = cell.Inverse();
  });
  const auto sample = [&](const Rule& rule) {
    return std::pair(
        Weighted(Monomials(PositionsOf(geometry, element, rule.points, heap), heap), rule.points),
        Weighted(ShapesAt(shapes, rule.points, heap), rule.points));
  };

  // The projection on the whole element is well conditioned, and exact for polynomials.
  const int degree = 2 * shapes.Order();
  const auto [basis, values] = sample(WholeRule(shapes.ElementType(), degree));
  const FlatMatrix<> change = Orthonormalize(basis, heap);
  Matrix<> projection = basis * Trans(values);
  if (cut.Where(element) != side) {
    const auto [monomials, inside] =
        sample(cut.RuleOn(Cell(ElementId(VOL, element)), side, {degree}, heap));
    const Matrix<> part = change * monomials;
    Matrix<> rest = Trans(inside);
    rest -= Trans(part) * projection;
    Matrix<> gram = part * Trans(part);
    for (const size_t i : Range(gram.Height())) gram(i, i) += kWeightBeyondRoot;
    CalcInverse(gram);
    projection += gram * Matrix<>(part * rest);
  }
  coefficients_.SetSize(projection.Height(), projection.Width());
  coefficients_ = Trans(change) * projection;
}

FlatMatrix<> RootPolynomials::Monomials(std::span<const Vec<3>> positions, LocalHeap& heap) const {
  const FlatMatrix<> values(exponents_.size(), positions.size(), heap);
  for (const size_t q : Range(positions.size())) {
    const Vec<3> point = inverse_ * (positions[q] - centre_);
    std::array<Vec<3>, kMaxOrder + 1> powers{Vec<3>(1.0)};
    for (const int power : Range(kMaxOrder))
      for (const int axis : Range(3)) powers[power + 1](axis) = powers[power](axis) * point(axis);
    for (size_t i = 0; const auto& [x, y, z] : exponents_)
      values(i++, q) = powers[x](0) * powers[y](1) * powers[z](2);
  }
  return values;
}

FlatMatrix<> RootPolynomials::At(std::span<const Vec<3>> positions, LocalHeap& heap) const {
  FlatMatrix<> values(positions.size(), coefficients_.Width(), heap);
  values = Trans(Monomials(positions, heap)) * coefficients_;
  return values;
}

}  // namespace ngscut
