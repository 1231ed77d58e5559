#include "integrands/sum_factorisation.hpp"

namespace ngscut {
namespace {

using Factorised = SumFactorisation::Factorised;

/// Below this order, plain quadrature is as fast.
constexpr int kLeastOrder = 3;

/// The nodes of each axis, if the points are all their triples with z running fastest.
std::vector<double> NodesOf(const std::vector<Vec<3>>& points) {
  const auto count = static_cast<size_t>(std::round(std::cbrt(points.size())));
  if (count * count * count != points.size()) return {};
  std::vector<double> nodes(count);
  for (const size_t i : Range(count)) nodes[i] = points[i](2);
  for (const size_t i : Range(points.size()))
    if (points[i](0) != nodes[i / sqr(count)] || points[i](1) != nodes[i / count % count] ||
        points[i](2) != nodes[i % count])
      return {};
  return nodes;
}

/// Reads the functions of each axis off lines through a point where no shape function vanishes.
Factorised Factorise(const BaseScalarFiniteElement& element, const std::vector<double>& nodes) {
  const size_t size = element.GetNDof();
  const size_t count = nodes.size();
  const IntegrationPoint anchor(0.1234567, 0.3141593, 0.2718282);
  const IntegrationPoint probe(0.8660254, 0.5772157, 0.7071068);
  Vector<> scales(size);
  Vector<> shapes(size);
  Matrix<> gradients(size, 3);
  element.CalcShape(anchor, scales);
  Vector<> products(size);
  products = scales;
  Factorised basis;
  for (const int axis : Range(3)) {
    // Values and derivatives at the nodes, and last at the probe's coordinate.
    Matrix<> lines(size, 2 * (count + 1));
    for (const size_t node : Range(count + 1)) {
      IntegrationPoint point = anchor;
      point(axis) = node < count ? nodes[node] : probe(axis);
      element.CalcShape(point, lines.Col(node));
      element.CalcDShape(point, gradients);
      lines.Col(count + 1 + node) = gradients.Col(axis);
    }
    std::vector<size_t> distinct;
    for (const size_t shape : Range(size)) {
      lines.Row(shape) *= 1 / scales(shape);
      products(shape) *= lines(shape, count);
      const auto twin = std::ranges::find_if(distinct, [&](size_t other) {
        return L2Norm(lines.Row(shape) - lines.Row(other)) < kSameFactor * L2Norm(lines.Row(shape));
      });
      basis.rows[axis].push_back(twin - distinct.begin());
      if (twin == distinct.end()) distinct.push_back(shape);
    }
    for (const size_t derivative : {0, 1}) {
      Matrix<>& values = basis.values[axis][derivative];
      values.SetSize(distinct.size(), count);
      const size_t first = derivative * (count + 1);
      for (const size_t row : Range(distinct.size()))
        values.Row(row) = lines.Row(distinct[row]).Range(first, first + count);
    }
  }
  element.CalcShape(probe, shapes);
  if (L2Norm(products - shapes) < kSameFactor * L2Norm(shapes))
    basis.scales.assign(scales.Data(), scales.Data() + size);
  return basis;
}

/// Integrates the products of a test basis and a trial basis, or of their reference derivatives.
class Contraction {
 public:
  Contraction(const Factorised& test, const Factorised& trial, LocalHeap& heap)
      : test_(test),
        trial_(trial),
        heap_(heap),
        count_(test.values[0][0].Width()),
        planes_(4 * count_, Pairs(1) * Pairs(2)) {
    planes_ = 0.0;
  }

  /// Sums over z and y. An axis of -1 stands for no derivative.
  void Add(int test_axis, int trial_axis, FlatVector<> weights) {
    const HeapReset reset(heap_);
    const auto products = [&](int axis) {
      return Products(axis, test_axis == axis, trial_axis == axis);
    };
    FlatMatrix<> lines(sqr(count_), Pairs(2), heap_);
    lines = FlatMatrix<>(sqr(count_), count_, weights.Data()) * Trans(products(2));
    const FlatMatrix<> along_y = products(1);
    const size_t kind = (test_axis == 0 ? 2 : 0) + (trial_axis == 0 ? 1 : 0);
    for (const size_t x : Range(count_))
      FlatMatrix<>(Pairs(1), Pairs(2), &planes_((kind * count_) + x, 0)) +=
          along_y * lines.Rows(x * count_, (x + 1) * count_);
  }

  /// Sums over x, and adds the result times `unit`.
  template <class Scalar>
  void Finish(Scalar unit, SliceMatrix<Scalar> matrix) const {
    FlatMatrix<> along_x(Pairs(0), 4 * count_, heap_);
    for (const size_t kind : Range(4))
      along_x.Cols(kind * count_, (kind + 1) * count_) = Products(0, kind >= 2, kind % 2 == 1);
    Matrix<> sums(Pairs(0), planes_.Width());
    sums = along_x * planes_;
    const std::array strides{Pairs(1) * Pairs(2), Pairs(2), size_t{1}};
    const FlatArray<size_t> columns(matrix.Width(), heap_);
    columns = 0;
    for (const size_t j : Range(columns))
      for (const int axis : Range(3)) columns[j] += trial_.rows[axis][j] * strides[axis];
    for (const size_t i : Range(matrix.Height())) {
      const double* row = sums.Data();
      for (const int axis : Range(3))
        row += test_.rows[axis][i] * trial_.values[axis][0].Height() * strides[axis];
      for (const size_t j : Range(columns))
        matrix(i, j) += unit * (test_.scales[i] * trial_.scales[j] * row[columns[j]]);
    }
  }

 private:
  size_t Pairs(int axis) const {
    return test_.values[axis][0].Height() * trial_.values[axis][0].Height();
  }

  /// A row for each pair of functions of an axis, and a column for each node.
  FlatMatrix<> Products(int axis, bool test_derivative, bool trial_derivative) const {
    const Matrix<>& tests = test_.values[axis][test_derivative ? 1 : 0];
    const Matrix<>& trials = trial_.values[axis][trial_derivative ? 1 : 0];
    const FlatMatrix<> products(Pairs(axis), count_, heap_);
    for (const size_t i : Range(tests.Height()))
      for (const size_t j : Range(trials.Height()))
        for (const size_t node : Range(count_))
          products((i * trials.Height()) + j, node) = tests(i, node) * trials(j, node);
    return products;
  }

  const Factorised& test_;
  const Factorised& trial_;
  LocalHeap& heap_;
  size_t count_;
  /// For each kind of derivative by x and each node of x, the sums over y and z.
  Matrix<> planes_;
};

/// What the sums need of the points of an element.
template <class Scalar>
struct ElementPoints {
  std::vector<Vec<3>> points;
  std::vector<Mat<3, 3>> inverses;
  /// For each point, the weighted factors of the components of all blocks.
  std::vector<Scalar> factors;

  void Append(const Integrand& integrand, const Batch& batch, LocalHeap& heap) {
    const auto& mapped = static_cast<const SIMD_MappedIntegrationRule<3, 3>&>(batch.points);
    const FlatMatrix<SIMD<Scalar>> values = integrand.WeightedFactors<Scalar>(batch, heap);
    for (const size_t q : Range(mapped.Size())) {
      const Mat<3, 3, Simd> inverse = mapped[q].GetJacobianInverse();
      for (int lane = 0; lane < kLanes && mapped[q].IP().Weight()[lane] != 0; lane++) {
        points.push_back(mapped[q].IP()[lane].Point());
        inverses.push_back(Lane(inverse, lane));
        for (const size_t i : Range(values.Height()))
          factors.push_back(GetLane(values(i, q), lane));
      }
    }
  }

  /// Gives `sums` the products of a pair, whose block's factors begin at `first`. `part` picks the
  /// real or the imaginary part.
  void Contract(const OperandBlock::Pair& pair, size_t first, bool test_gradient,
                bool trial_gradient, const auto& part, Contraction& sums, LocalHeap& heap) const {
    const size_t stride = factors.size() / points.size();
    FlatVector<> weights(points.size(), heap);
    for (const int a : test_gradient ? std::vector{0, 1, 2} : std::vector{-1})
      for (const int b : trial_gradient ? std::vector{0, 1, 2} : std::vector{-1}) {
        weights = 0.0;
        for (const auto [trial_row, test_row, factor] : pair.products)
          for (const size_t q : Range(weights))
            weights(q) += part(factors[(q * stride) + first + factor]) *
                          (a < 0 ? 1 : inverses[q](a, test_row)) *
                          (b < 0 ? 1 : inverses[q](b, trial_row));
        sums.Add(a, b, weights);
      }
  }
};

}  // namespace

template <class Scalar>
bool SumFactorisation::AddMatrix(const Quadrature& quadrature, int element,
                                 const LocalSpaces& spaces, FlatMatrix<Scalar> matrix,
                                 LocalHeap& heap) const {
  if (!quadrature.IsWhole(element) || quadrature.GetTopology().Type(element) != ET_HEX ||
      spaces.test[0].element->Order() < kLeastOrder)
    return false;
  const auto trials = ScalarField::OfAll(integrand_.Trials(), spaces.trial);
  const auto tests = ScalarField::OfAll(integrand_.Tests(), spaces.test);
  if (!trials || !tests) return false;
  ElementPoints<Scalar> samples;
  quadrature.OnElement(element, integrand_.DegreeFor(measure_, spaces), heap,
                       [&](const Batch& batch) { samples.Append(integrand_, batch, heap); });
  const std::vector<double> nodes = NodesOf(samples.points);
  if (nodes.empty()) return false;
  std::map<double, shared_ptr<const Factorised>> bases;
  for (const auto* fields : {&*trials, &*tests})
    for (const ScalarField& field : *fields) {
      const std::pair key(field.signature, nodes.size());
      auto& basis = bases[field.signature] = bases_.Find(key);
      if (!basis) basis = bases_.Keep(key, Factorise(*field.element, nodes));
      if (basis->scales.empty()) return false;
    }

  for (size_t first = 0; const OperandBlock& block : integrand_.Blocks()) {
    const ScalarField& trial = (*trials)[block.trial];
    const ScalarField& test = (*tests)[block.test];
    for (const OperandBlock::Pair& pair : block.pairs) {
      const auto add = [&](Scalar unit, const auto& part) {
        const HeapReset reset(heap);
        Contraction sums(*bases[test.signature], *bases[trial.signature], heap);
        samples.Contract(pair, first, test.is_gradient, trial.is_gradient, part, sums, heap);
        sums.Finish<Scalar>(
            unit, matrix.Rows(test.DofsOf(pair.test_copy)).Cols(trial.DofsOf(pair.trial_copy)));
      };
      add(1, [](Scalar factor) { return std::real(factor); });
      if constexpr (std::is_same_v<Scalar, Complex>)
        add({0, 1}, [](Scalar factor) { return factor.imag(); });
    }
    first += block.components.size();
  }
  return true;
}

template bool SumFactorisation::AddMatrix(const Quadrature&, int, const LocalSpaces&, FlatMatrix<>,
                                          LocalHeap&) const;
template bool SumFactorisation::AddMatrix(const Quadrature&, int, const LocalSpaces&,
                                          FlatMatrix<Complex>, LocalHeap&) const;

}  // namespace ngscut
