#include "shapes/fitting.hpp"

#include "polynomials/hierarchical_basis.hpp"
#include "polynomials/lattice.hpp"

namespace ngscut {
namespace {

/// Points between the nodes of any lattice, from an additive sequence.
const std::vector<Vec<3>>& CheckPoints(ELEMENT_TYPE type) {
  static std::array<Lazy<std::vector<Vec<3>>>, kCellTypes> tables;
  return tables[TypeIndex(type)].Get([&] {
    const Polytope cell = Polytope::Reference(type);
    const Vec<3> step(0.8191725134, 0.6710436067, Dim(type) == 3 ? 0.5497004779 : 0);
    std::vector<Vec<3>> points;
    for (int i = 1; points.size() < 16; i++) {
      Vec<3> point;
      for (int j = 0; j < 3; j++) point(j) = std::fmod(i * step(j), 1.0);
      if (cell.Outside(point) < 0) points.push_back(point);
    }
    return points;
  });
}

/// The halves of a block, across its longest axis or edge.
std::array<Affine, 2> Halves(ELEMENT_TYPE type, const Affine& block) {
  const int dimension = Dim(type);
  std::array halves{block, block};
  // Number `dimension` is the block's origin, and the others are the ends of its axes.
  const auto corner = [&](int i) {
    return i == dimension ? Vec<3>(0.0) : Vec<3>(block.axes.Col(i));
  };
  std::pair longest(0, dimension);
  for (int b = IsBox(type) ? dimension : 1; b <= dimension; b++)
    for (int a = 0; a < b; a++)
      if (L2Norm(corner(a) - corner(b)) >
          (1 + kOnFacet) * L2Norm(corner(longest.first) - corner(longest.second)))
        longest = {a, b};
  const auto [a, b] = longest;
  const Vec<3> middle = corner(b) + arrangement::kSplitShare * (corner(a) - corner(b));
  halves[0].axes.Col(a) = middle;
  if (b < dimension) {
    halves[1].axes.Col(b) = middle;
  } else {
    halves[1].origin += middle;
    for (int j = 0; j < dimension; j++)
      if (j == a || !IsBox(type)) halves[1].axes.Col(j) -= middle;
  }
  return halves;
}

/// How a fit has come out, from the best to the worst.
enum class Outcome : std::uint8_t { Good, Inaccurate, Wild };

template <int D>
class LeafFitter {
 public:
  LeafFitter(const FitTask& task, const LevelSetSampler& levelset, const CellTransformation<D>& map,
             const MeshScale& scale, int degree, LocalHeap& heap)
      : levelset_(levelset),
        map_(map),
        type_(map.GetElementType()),
        degree_(degree),
        length_noise_(scale.noise),
        heap_(heap),
        corners_(levelset.AtCorners(task.element, heap)),
        noise_(scale.NoiseOf(map.Background(), corners_)) {
    for (double& value : corners_.at) value = Snapped(value, noise_);
    if (task.linear_edges != 0) JoinMappedElements(task);
  }

  std::pair<Fit, Outcome> On(const Affine& block, double accuracy) const {
    const std::vector<double> checks = Sample(block, CheckPoints(type_));
    // Planes and quadrics need no more than their own degree.
    for (const int degree : {1, 2, degree_}) {
      const Lattice& lattice = Lattice::Get(type_, degree);
      const std::vector<double> values = Sample(block, lattice.nodes);
      Fit fit{.degree = degree, .coefficients = lattice.Monomials(values)};
      SampleSurface(AsSurface(fit), CheckPoints(type_), [&](size_t i, double value, const Vec<3>&) {
        fit.error = std::max(fit.error, std::abs(value - checks[i]));
      });
      const double rounding = std::max(
          noise_, kEpsilon * std::abs(std::ranges::max(
                                 values, {}, [](double value) { return std::abs(value); })));
      if (degree < degree_ && fit.error > (degree == 1 ? 2 * kSnapNoise : kLeafNoise) * rounding)
        continue;
      fit.error = degree < degree_ ? 0 : kFitSafety * fit.error;
      const auto [lowest, highest] = lattice.Bounds(values);
      const double margin = fit.error + (kBoundMargin * (highest - lowest));
      if (lowest >= margin || highest < -margin) return {{.where = SideOf(lowest)}, Outcome::Good};
      return Finish(std::move(fit), block, accuracy);
    }
    return {};
  }

  /// The last resort, at a kink or where the gradient vanishes: the tangent plane of the
  /// interpolant.
  Fit Flattened(const Affine& block) const {
    Fit fit{.degree = 1,
            .coefficients =
                Lattice::Get(type_, 1).Monomials(Sample(block, Lattice::Get(type_, 1).nodes))};
    const Plane plane = TangentPlane(fit, block);
    const double slope = L2Norm(plane.slope);
    if (slope == 0) return {.where = SideOf(plane.offset)};
    return {.error = Noise(plane.slope),
            .coefficients = {plane.slope(0) / slope, plane.slope(1) / slope, plane.slope(2) / slope,
                             plane.offset / slope}};
  }

 private:
  Surface AsSurface(const Fit& fit) const {
    return {.polynomial = {
                .type = type_, .degree = fit.degree, .coefficients = fit.coefficients.data()}};
  }

  Plane TangentPlane(const Fit& fit, const Affine& block) const {
    Vec<3> centre = 0.0;
    centre.Range(0, D) = CentreCoordinate(type_);
    const Vec<3> slope = AsSurface(fit).SlopeAt(centre);
    const Plane plane{.slope = slope,
                      .offset = AsSurface(fit).At(centre) - InnerProduct(slope, centre)};
    return plane.After(block.Inverse());
  }

  /// The least error of a surface with this normal.
  double Noise(const Vec<3>& normal) const {
    const Vec<D> unit = Unit(normal).Range(0, D);
    return kLeafNoise *
           std::max(kEpsilon, length_noise_ * L2Norm(Trans(map_.Background().Inverse()) * unit));
  }

  std::vector<double> Sample(const Affine& block, std::span<const Vec<3>> nodes) const {
    const HeapReset reset(heap_);
    const FlatArray<SimdPoint> points = PackPoints(nodes, heap_);
    for (SimdPoint& point : points) point = MakePoint(block(SimdVec<3>(point)), 0.0);
    const FlatVector<Simd> packed = levelset_.Continued(map_, points, heap_);
    if (!correction_.coefficients.empty())
      for (const size_t i : Range(points)) packed(i) += AsSurface(correction_)(points[i]).value;
    std::vector<double> values(nodes.size());
    for (const size_t i : Range(values.size()))
      values[i] = Snapped(packed(i / kLanes)[static_cast<int>(i % kLanes)], noise_);
    return values;
  }

  /// Adds those modes of the difference from the vertex values that belong to linear entities.
  void JoinMappedElements(const FitTask& task) {
    const HeapReset reset(heap_);
    const Lattice& lattice = Lattice::Get(type_, degree_);
    const Fit whole{.degree = degree_,
                    .coefficients = lattice.Monomials(Sample({}, lattice.nodes))};
    const Basis& basis = Basis::Get(type_, degree_);
    const Multilinear linear(corners_);
    const FlatArray<SimdVec<1>> difference(basis.points.Size(), heap_);
    for (const size_t q : Range(difference))
      difference[q](0) =
          linear(SimdVec<D>(basis.points[q])).value(0) - AsSurface(whole)(basis.points[q]).value;
    const FlatMatrix<> modes(basis.Modes(), 1, heap_);
    ApplyFunctionals<1>(basis.onto_modes, difference, modes);
    for (const Entity& entity : basis.entities) {
      const unsigned bits = entity.type == NT_EDGE ? task.linear_edges : task.linear_faces;
      if (entity.type == D || !std::bitset<32>(bits)[entity.nr]) modes.Rows(entity.modes) = 0.0;
    }
    const double* monomials = basis.Expand<1, D>(modes, heap_).coefficients;
    correction_ = {.degree = degree_,
                   .coefficients = {monomials, monomials + whole.coefficients.size()}};
  }

  /// Scales a fit that may have a zero, and judges it.
  std::pair<Fit, Outcome> Finish(Fit fit, const Affine& block, double accuracy) const {
    const double magnitude =
        MaxNorm(FlatVector<>(fit.coefficients.size(), fit.coefficients.data()));
    const auto divide = [&](double divisor) {
      for (double& coefficient : fit.coefficients) coefficient /= divisor;
      fit.error /= divisor;
    };
    divide(magnitude);
    const Plane plane = TangentPlane(fit, block);
    const double slope = L2Norm(plane.slope);
    if (!(slope > 0)) return {{.error = 1}, Outcome::Wild};
    divide(slope);
    const Vec<3> normal = Unit(plane.slope);
    const Mat<3, 3> to_element = Trans(Inv(block.axes));
    double turn = 0;
    SampleSurface(AsSurface(fit), Lattice::Get(type_, std::min(fit.degree, 2)).nodes,
                  [&](size_t, double, const Vec<3>& here) {
                    turn = std::max(turn, L2Norm(to_element * here - normal));
                  });
    const double noise = Noise(normal);
    if (fit.degree == 1 && turn <= noise)
      return {
          {.error = noise, .coefficients = {normal(0), normal(1), normal(2), plane.offset / slope}},
          Outcome::Good};
    const bool accurate =
        fit.error <= std::max(accuracy, kSnapNoise / kLeafNoise * kFitSafety * noise);
    fit.error = std::max(fit.error, noise);
    return {std::move(fit), turn > kTameSlope ? Outcome::Wild
                            : accurate        ? Outcome::Good
                                              : Outcome::Inaccurate};
  }

  const LevelSetSampler& levelset_;
  const CellTransformation<D>& map_;
  ELEMENT_TYPE type_;
  int degree_;
  double length_noise_;
  LocalHeap& heap_;
  CellValues corners_;
  /// Of the leaf's values.
  double noise_;
  Fit correction_;
};

}  // namespace

template <int D>
HardElement FitLeaves(const FitTask& task, const Leaves& leaves, const CellTransformation<D>& map,
                      const MeshScale& scale, int order, LocalHeap& heap) {
  const ELEMENT_TYPE type = map.GetElementType();
  const double accuracy =
      kFitAccuracy *
      std::pow(std::min(map.Background().Size() / scale.extent, kCoarsestFit), order);
  HardElement result{.element = task.element,
                     .leaves = task.leaves,
                     .accuracy = accuracy,
                     .polyhedra = task.polyhedra};
  std::map<size_t, LeafFitter<D>> fitters;
  size_t most_blocks = 0;
  for (const size_t i : Range(task.leaves.size())) {
    const int leaf = task.leaves[i];
    if (leaves.PolyhedronOf(leaf) != nullptr) continue;
    fitters.try_emplace(i, task, leaves[leaf], map, scale, std::clamp(order + 2, 4, kMaxOrder),
                        heap);
    most_blocks += leaves.Bounds(leaf).MayHaveKinks() ? kMostBlocksAtKinks : kMostBlocks;
  }

  struct Open {
    HardElement::FittedBlock block;
    /// How often it may still be halved for accuracy alone, which noisy data never reach.
    int refinements = 2 * D;
  };
  double lost = 0;
  for (std::deque<Open> open{{.block = {.fits = std::vector<Fit>(task.leaves.size())}}};
       !open.empty(); open.pop_front()) {
    auto& [block, refinements] = open.front();
    std::vector<Outcome> outcomes(task.leaves.size(), Outcome::Good);
    for (const auto& [i, fitter] : fitters)
      if (block.fits[i].where == Part::If)
        std::tie(block.fits[i], outcomes[i]) = fitter.On(block.map, accuracy);
    const Outcome worst = std::ranges::max(outcomes);
    const double size = std::pow(std::abs(Det(block.map.axes)), 1.0 / D);
    const bool wanted =
        worst == Outcome::Wild || (worst == Outcome::Inaccurate && refinements-- > 0);
    if (wanted && size > kSmallestBlock && result.fitted.size() + open.size() < most_blocks) {
      for (const Affine& half : Halves(type, block.map))
        open.push_back({.block = {.map = half, .fits = block.fits}, .refinements = refinements});
      continue;
    }
    for (const auto& [i, fitter] : fitters) {
      if (outcomes[i] == Outcome::Good) continue;
      lost +=
          (outcomes[i] == Outcome::Wild ? size / 4 : block.fits[i].error) * std::pow(size, D - 1);
      if (outcomes[i] == Outcome::Wild) block.fits[i] = fitter.Flattened(block.map);
    }
    result.fitted.push_back(std::move(block));
  }
  result.is_rough = lost > kRoughFit;
  return result;
}

template HardElement FitLeaves(const FitTask&, const Leaves&, const CellTransformation<2>&,
                               const MeshScale&, int, LocalHeap&);
template HardElement FitLeaves(const FitTask&, const Leaves&, const CellTransformation<3>&,
                               const MeshScale&, int, LocalHeap&);

}  // namespace ngscut
