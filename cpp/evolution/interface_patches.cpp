#include "evolution/interface_patches.hpp"

#include "polynomials/lattice.hpp"
#include "reference/affine.hpp"

namespace ngscut {
namespace {

/// The monomials of a bend are centred here.
constexpr double kPatchCentre = 0.4;

/// Interpolation on the unit segment or triangle, into monomials in the order of Horner's scheme.
struct PatchBasis {
  static const PatchBasis& Get(bool segment, int degree) {
    static std::array<std::array<Lazy<PatchBasis>, kMaxOrder + 1>, 2> tables;
    return tables[segment ? 0 : 1][degree].Get([&] { return PatchBasis(segment, degree); });
  }

  PatchBasis(bool segment, int degree) {
    std::vector<Exponents> exponents;
    for (size_t i = 0; const Exponents& powers : MonomialExponents(ET_TRIG, degree)) {
      const Vec<3>& node = Lattice::Get(ET_TRIG, degree).nodes[i++];
      if (segment && powers[1] > 0) continue;
      if (powers[0] + powers[1] == 0) corners[0] = nodes.size();
      if (powers[0] == degree) corners[1] = nodes.size();
      if (powers[1] == degree) corners[2] = nodes.size();
      nodes.push_back(node);
      exponents.push_back(powers);
    }
    if (segment) corners[2] = corners[0];
    to_monomials.SetSize(nodes.size(), nodes.size());
    for (const size_t i : Range(nodes.size()))
      for (const size_t j : Range(nodes.size()))
        to_monomials(i, j) = std::pow(nodes[i](0) - kPatchCentre, exponents[j][0]) *
                             std::pow(nodes[i](1) - kPatchCentre, exponents[j][1]);
    CalcInverse(to_monomials);
  }

  std::vector<Vec<3>> nodes;
  std::array<size_t, 3> corners{};
  Matrix<> to_monomials;
};

SIMD<double, 4> PackPoint(const Vec<3>& point) { return {point(0), point(1), point(2), 0.0}; }
Vec<3> UnpackPoint(SIMD<double, 4> packed) { return {packed[0], packed[1], packed[2]}; }

}  // namespace

/// Makes the patches of some elements.
class InterfacePatches::Builder {
 public:
  std::vector<Patch> patches;
  std::vector<Packed> bends;

  template <int D>
  void Add(const CutMesh& geometry, int element, int degree, LocalHeap& heap) {
    const CellTransformation<D>& map = geometry.Map<D>(element, heap);
    tiles_.clear();
    geometry.Current().AppendTilesOn(Cell(ElementId(VOL, element)), Part::If, tiles_);
    for (const Tile& tile : tiles_) {
      const bool is_flat = !tile.map && !map.IsCurvedElement();
      const PatchBasis& basis = PatchBasis::Get(D == 2, is_flat ? 1 : degree);
      AddPatch(map, basis, tile, false);
      if (D == 3 && tile.is_box) AddPatch(map, basis, tile, true);
    }
  }

 private:
  /// `opposite` takes the other half of a square.
  template <int D>
  void AddPatch(const CellTransformation<D>& map, const PatchBasis& basis, const Tile& tile,
                bool opposite) {
    const size_t count = basis.nodes.size();
    in_cell_.resize(count);
    in_space_.assign(count, Vec<3>(0.0));
    for (const size_t i : Range(count))
      in_cell_[i] = tile(opposite ? Vec<3>(Vec<3>(1, 1, 0) - basis.nodes[i]) : basis.nodes[i]);
    for (size_t first = 0; first < count; first += kLanes) {
      const SimdVec<D> images = map.Map(Gather(in_cell_, first).Range(0, D)).value;
      for (int lane = 0; lane < kLanes && first + lane < count; lane++)
        in_space_[first + lane].Range(0, D) = Lane(images, lane);
    }
    const double noise = kAffineNoise * map.Background().Noise();
    Patch& patch = patches.emplace_back();
    patch.element = map.GetElementNr();
    patch.in_cell = Fit(basis, in_cell_, noise);
    patch.in_space = Fit(basis, in_space_, noise * map.Background().Size());
    Bound(basis, D == 2, map.Background().Size(), patch);
  }

  /// Needs the bends at the nodes in `in_space_`.
  void Bound(const PatchBasis& basis, bool is_curve, double size, Patch& patch) const {
    const Chart& chart = patch.in_space;
    const auto& [a, b] = chart.axes;
    const Vec<3> across = Cross(a, is_curve ? Axis(2) : b);
    const double squared_length = std::max(L2Norm2(a), L2Norm2(b));
    const bool is_sound = L2Norm2(across) > distance::kFlatSimplex * sqr(squared_length);
    const Vec<3> normal = is_curve || is_sound ? Unit(across) : Vec<3>(0.0);
    patch.normals = {normal, Unit(Cross(normal, b)), Unit(Cross(a, normal)),
                     Unit(Cross(Vec<3>(b - a), normal))};
    if (is_curve) patch.normals = {normal, -Unit(a), Vec<3>(0.0), Unit(a)};
    patch.bulges.fill(0);
    patch.sag = 0;
    if (chart.bend < 0) return;
    for (const size_t i : Range(in_space_.size())) {
      const Vec<3> bend = distance::kSagBetweenNodes * in_space_[i];
      const double height = L2Norm2(normal) > 0 ? InnerProduct(bend, normal) : L2Norm(bend);
      patch.bulges[0] = std::max(patch.bulges[0], std::abs(height));
      const Vec<3> way = chart.Flat(basis.nodes[i].Range(0, 2)) - chart.origin + bend;
      for (const int j : {1, 2, 3})
        patch.bulges[j] = std::max(patch.bulges[j],
                                   InnerProduct(j == 3 ? Vec<3>(way - a) : way, patch.normals[j]));
    }
    // A sliver's bulge may be that of its parametrisation.
    if (L2Norm2(normal) == 0) return;
    const double scaled = patch.bulges[0] * size / std::max(squared_length, sqr(size / 4));
    patch.sag = size * std::min(distance::kLargestSag, scaled);
  }

  /// Overwrites `values` with their bends.
  Chart Fit(const PatchBasis& basis, std::vector<Vec<3>>& values, double noise) {
    const Vec<3> origin = values[basis.corners[0]];
    Chart chart{.origin = origin,
                .axes = {values[basis.corners[1]] - origin, values[basis.corners[2]] - origin}};
    double squared = 0;
    for (const size_t i : Range(values.size())) {
      values[i] -= chart.Flat(basis.nodes[i].Range(0, 2));
      squared = std::max(squared, L2Norm2(values[i]));
    }
    if (squared <= sqr(noise) || values.size() <= 3 - (basis.corners[2] == basis.corners[0]))
      return chart;
    chart.bend = static_cast<int>(bends.size());
    for (const size_t row : Range(values.size())) {
      Packed sum = 0.0;
      for (const size_t i : Range(values.size()))
        sum += basis.to_monomials(row, i) * PackPoint(values[i]);
      bends.push_back(sum);
    }
    return chart;
  }

  Tiles tiles_;
  std::vector<Vec<3>> in_cell_;
  std::vector<Vec<3>> in_space_;
};

InterfacePatches::InterfacePatches(const CutMesh& geometry, ThreadLoop& threads)
    : are_curves_(geometry.Mesh()->GetDimension() == 2) {
  const Cut& cut = geometry.Current();
  const Topology& topology = *cut.topology;
  degree_ = std::min(std::max(geometry.Order(), topology.CurveOrder()) + 1, kMaxOrder);
  constexpr size_t kChunk = 512;
  std::vector<Builder> chunks((topology.Elements() / kChunk) + 1);
  threads.ForRanges("find patches", topology.Elements(), kChunk, [&](IntRange range, auto& heap) {
    for (const int element : range) {
      if (cut.Where(element) != Part::If) continue;
      const HeapReset reset(heap);
      WithDimension(topology.Dimension(), [&](auto d) {
        chunks[range.First() / kChunk].Add<d>(geometry, element, degree_, heap);
      });
    }
  });
  for (Builder& chunk : chunks) {
    for (Patch& patch : chunk.patches) {
      for (Chart* chart : {&patch.in_space, &patch.in_cell})
        if (chart->bend >= 0) chart->bend += static_cast<int>(bends_.size());
      patches_.push_back(patch);
    }
    bends_.insert(bends_.end(), chunk.bends.begin(), chunk.bends.end());
    chunk = {};
  }
}

/// By the coordinates s and t. The pure second derivatives are halved.
struct InterfacePatches::Derivatives {
  Packed value = 0.0, s = 0.0, t = 0.0, ss = 0.0, st = 0.0, tt = 0.0;
};

auto InterfacePatches::At(const Chart& chart, const PatchPoint& at) const -> Derivatives {
  const Packed s = at(0) - kPatchCentre;
  const Packed t = at(1) - kPatchCentre;
  const Packed* next = bends_.data() + std::max(chart.bend, 0);
  Derivatives sum;
  for (int row = are_curves_ ? 0 : degree_; row >= 0 && chart.bend >= 0; row--) {
    Packed value = *next++;
    Packed slope = 0.0;
    Packed bend = 0.0;
    for (int power = degree_ - row; power > 0; power--) {
      bend = FMA(bend, s, slope);
      slope = FMA(slope, s, value);
      value = FMA(value, s, *next++);
    }
    sum = {.value = FMA(sum.value, t, value),
           .s = FMA(sum.s, t, slope),
           .t = FMA(sum.t, t, sum.value),
           .ss = FMA(sum.ss, t, bend),
           .st = FMA(sum.st, t, sum.s),
           .tt = FMA(sum.tt, t, sum.t)};
  }
  sum.value += PackPoint(chart.Flat(at));
  sum.s += PackPoint(chart.axes[0]);
  sum.t += PackPoint(chart.axes[1]);
  return sum;
}

Vec<3> InterfacePatches::InCell(const Patch& patch, const PatchPoint& at) const {
  return UnpackPoint(At(patch.in_cell, at).value);
}

INLINE PatchPoint InterfacePatches::Minimum(const PatchPoint& from, const Vec<2>& g,
                                            const Mat<2, 2>& h) const {
  // The best share of the way along an edge, and twice what it gains.
  const auto along = [](double slope, double bend) {
    const double share = bend > 0 ? std::clamp(-slope / bend, 0.0, 1.0) : 0;
    return std::pair(share, share * ((2 * slope) + (share * bend)));
  };
  const Vec<2> slope = g - h * from;
  const auto [s, gain_s] = along(slope(0), h(0, 0));
  if (are_curves_) return {s, 0};
  if (const double det = Det(h); det > distance::kFlatSimplex * h(0, 0) * h(1, 1)) {
    const double a = (h(0, 1) * slope(1)) - (h(1, 1) * slope(0));
    const double b = (h(0, 1) * slope(0)) - (h(0, 0) * slope(1));
    if (a >= 0 && b >= 0 && a + b <= det) return {a / det, b / det};
  }
  const auto [t, gain_t] = along(slope(1), h(1, 1));
  auto [u, gain_u] =
      along(slope(1) + h(0, 1) - slope(0) - h(0, 0), h(0, 0) + h(1, 1) - (2 * h(0, 1)));
  gain_u += (2 * slope(0)) + h(0, 0);
  if (gain_u < std::min(gain_s, gain_t)) return {1 - u, u};
  return gain_s <= gain_t ? PatchPoint(s, 0) : PatchPoint(0, t);
}

auto InterfacePatches::FlatFoot(const Patch& patch, const Vec<3>& position) const -> Foot {
  const Chart& chart = patch.in_space;
  const auto& [a, b] = chart.axes;
  const Vec<3> offset = chart.origin - position;
  const double mixed = InnerProduct(a, b);
  const PatchPoint at = Minimum(0.0, {InnerProduct(offset, a), InnerProduct(offset, b)},
                                {{L2Norm2(a), mixed}, {mixed, L2Norm2(b)}});
  const Vec<3> foot = chart.Flat(at);
  return {.at = at, .position = foot, .distance = L2Norm(foot - position)};
}

auto InterfacePatches::CurvedFoot(const Patch& patch, const Vec<3>& position, PatchPoint at) const
    -> Foot {
  const Packed target = PackPoint(position);
  Foot best{.distance = kInfinity};
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    const Derivatives map = At(patch.in_space, at);
    const Packed offset = map.value - target;
    const Packed first = HSum(offset * offset, offset * map.s, offset * map.t, map.s * map.t);
    if (first[0] > best.distance) {
      at = 0.5 * (at + best.at);
      continue;
    }
    best = {.at = at, .position = UnpackPoint(map.value), .distance = first[0]};
    const Packed second = HSum(map.s * map.s, map.t * map.t, offset * map.ss, offset * map.tt);
    const Mat<2, 2> metric{{second[0], first[3]}, {first[3], second[1]}};
    const double twist = HSum(offset * map.st);
    const Mat<2, 2> bend{{2 * second[2], twist}, {twist, 2 * second[3]}};
    // Towards a centre of curvature the distance is not convex, and Gauss' model stands in.
    const Mat<2, 2> least = (1 - distance::kLeastConvexity) * metric + bend;
    const bool convex = least(0, 0) >= 0 && least(1, 1) >= 0 && Det(least) >= 0;
    Mat<2, 2> hessian = convex ? Mat<2, 2>(metric + bend) : metric;
    const Vec<2> gradient(first[1], first[2]);
    at = Minimum(at, gradient, hessian);
    const Vec<2> step = at - best.at;
    if (are_curves_) hessian(1, 1) = hessian(0, 0);
    const Vec<2> beyond = -(Inv(hessian) * gradient) - step;
    const bool is_stopped = !(MaxNorm(beyond) < distance::kLastStep);
    best.onward = is_stopped ? UnpackPoint(beyond(0) * map.s + beyond(1) * map.t) : Vec<3>(0.0);
    if (MaxNorm(step) > distance::kLastStep) continue;
    best.at = at;
    best.position = UnpackPoint(map.value + step(0) * map.s + step(1) * map.t);
    break;
  }
  best.distance = L2Norm(best.position - position);
  return best;
}

}  // namespace ngscut
