#include "evolution/zero_level.hpp"

#include "base/simd_evaluation.hpp"
#include "mesh/inverse_map.hpp"

namespace ngscut {
namespace {

/// The interface in one element. Each of its points is scaled by the root of its weight.
struct ElementTrace {
  std::vector<size_t> rows;
  /// From the values at the nodes to those at the points.
  Matrix<> lagrange;
  /// How far the interpolant is from what it should be at the points.
  Vector<> defects;
  /// The largest of those, without the weight.
  double largest = 0;
};

class TraceSampler {
 public:
  TraceSampler(const CutMesh& geometry, const CoefficientFunction& levelset,
               const NodalInterpolation& interpolation, FlatVector<> distances)
      : geometry_(geometry),
        levelset_(levelset),
        interpolation_(interpolation),
        distances_(distances) {}

  template <int D>
  ElementTrace At(size_t place, LocalHeap& heap) const {
    const int element = interpolation_.Elements()[place];
    const int order = interpolation_.Order();
    const CellTransformation<D>& bent = geometry_.Map<D>(element, heap);
    const CellTransformation<D> straight(bent.Background());
    const Rule rule = geometry_.Current().RuleOn(Cell(ElementId(VOL, element)), Part::If,
                                                 RuleOrder(D == 2 ? 2 * order : order + 2), heap);
    const FlatArray<SimdPoint> packed(rule.points.Size(), heap);
    for (const size_t i : Range(packed)) {
      const auto found = Preimage<D>(straight, bent, rule.points[i]);
      if (!found) return {};
      packed[i] = MakePoint(*found, rule.points[i].Weight());
    }
    const FlatMatrix<Simd> levels = Levels(straight, packed, heap);
    IntegrationRule points;
    for (const size_t i : Range(packed.Size() * kLanes))
      if (const IntegrationPoint point = packed[i / kLanes][static_cast<int>(i % kLanes)];
          point.Weight() > 0) {
        points.Append(point);
        points.Last().SetNr(static_cast<int>(i));
      }
    if (points.Size() == 0) return {};

    ElementTrace trace{.rows = interpolation_.RowsAt(place),
                       .lagrange = interpolation_.LagrangeValues(place, points),
                       .defects = Vector<>(points.Size())};
    const FlatVector<> values(trace.rows.size(), heap);
    for (const size_t i : Range(values)) values(i) = distances_(trace.rows[i]);
    const double scale = Scale(straight, values, heap);
    for (const size_t i : Range(points.Size())) {
      const int nr = points[i].Nr();
      const double defect = InnerProduct(trace.lagrange.Row(i), values) -
                            (scale * levels(0, nr / kLanes)[nr % kLanes]);
      if (!std::isfinite(defect)) return {};
      const double root =
          std::sqrt(distance::kTraceWeight * std::pow(order, D) * points[i].Weight());
      trace.lagrange.Row(i) *= root;
      trace.defects(i) = root * defect;
      trace.largest = std::max(trace.largest, std::abs(defect));
    }
    return trace;
  }

 private:
  FlatMatrix<Simd> Levels(const ElementTransformation& map, FlatArray<SimdPoint> points,
                          LocalHeap& heap) const {
    const FlatMatrix<Simd> levels(1, points.Size(), heap);
    Evaluate<double>(levelset_, simd_, map(AsSimdRule(points), heap), levels, heap);
    return levels;
  }

  /// Turns small values of the level set into distances.
  double Scale(const ElementTransformation& map, FlatVector<> distances, LocalHeap& heap) const {
    const FlatArray<Vec<3>> corners(ElementTopology::GetNVertices(map.GetElementType()), heap);
    for (const int i : Range(corners)) corners[i] = ReferenceVertex<3>(map.GetElementType(), i);
    const FlatMatrix<Simd> levels = Levels(map, PackPoints(AsSpan(corners), heap), heap);
    double level_sum = 0;
    double distance_sum = 0;
    for (const int i : Range(corners)) {
      level_sum += std::abs(levels(0, i / kLanes)[i % kLanes]);
      distance_sum += std::abs(distances(i));
    }
    return distance_sum / level_sum;
  }

  const CutMesh& geometry_;
  const CoefficientFunction& levelset_;
  const NodalInterpolation& interpolation_;
  FlatVector<> distances_;
  SimdSupport simd_;
};

/// Conjugate gradients for the least |c|^2 + |lagrange c - defects|^2.
Vector<> LeastCorrection(const std::vector<ElementTrace>& traces, size_t size, LocalHeap& heap) {
  // Adds the transpose of `lagrange`, applied to what `at_points` gives for each trace.
  const auto spread = [&](FlatVector<> sum, const auto& at_points) {
    for (const ElementTrace& trace : traces) {
      const HeapReset reset(heap);
      const FlatVector<> local(trace.rows.size(), heap);
      MultMatTransVec(trace.lagrange, at_points(trace, local), local);
      for (const size_t i : Range(local)) sum(trace.rows[i]) += local(i);
    }
  };
  Vector<> correction(size);
  Vector<> residual(size);
  correction = 0.0;
  residual = 0.0;
  spread(residual, [](const ElementTrace& trace, auto) { return FlatVector<>(trace.defects); });
  Vector<> direction = residual;
  Vector<> image(size);
  double squared = L2Norm2(residual);
  const double goal = sqr(distance::kTraceAccuracy) * squared;
  for (int iteration = 0; iteration < distance::kTraceIterations && squared > goal; iteration++) {
    image = direction;
    spread(image, [&](const ElementTrace& trace, FlatVector<> local) {
      for (const size_t i : Range(local)) local(i) = direction(trace.rows[i]);
      const FlatVector<> values(trace.defects.Size(), heap);
      MultMatVec(trace.lagrange, local, values);
      return values;
    });
    const double step = squared / InnerProduct(direction, image);
    correction += step * direction;
    residual -= step * image;
    const double before = std::exchange(squared, L2Norm2(residual));
    direction = residual + (squared / before) * direction;
  }
  return correction;
}

}  // namespace

void KeepZeroLevel(const CutMesh& geometry, const CoefficientFunction& levelset,
                   const NodalInterpolation& interpolation, FlatVector<> distances,
                   ThreadLoop& threads) {
  const Cut& cut = geometry.Current();
  const Topology& topology = *cut.topology;
  std::vector<size_t> places;
  for (size_t place = 0; const int element : interpolation.Elements())
    if (place++; cut.Where(element) == Part::If) places.push_back(place - 1);
  std::vector<ElementTrace> traces(places.size());
  const TraceSampler sampler(geometry, levelset, interpolation, distances);
  threads.ForEach("sample the zero level", places.size(), [&](size_t i, LocalHeap& heap) {
    WithDimension(topology.Dimension(),
                  [&](auto d) { traces[i] = sampler.At<d>(places[i], heap); });
  });
  std::erase_if(traces, [](const ElementTrace& trace) { return trace.rows.empty(); });

  // The nodes of the cut elements get numbers of their own, one for all copies of a vertex.
  const auto original = [&](size_t row) -> size_t {
    return row < topology.Mesh().GetNV() ? topology.Representative(NT_VERTEX, static_cast<int>(row))
                                         : row;
  };
  std::vector<int> numbers(distances.Size(), -1);
  std::vector<double> bounds;
  for (ElementTrace& trace : traces)
    for (size_t& row : trace.rows) {
      int& number = numbers[original(row)];
      if (number < 0) {
        number = static_cast<int>(bounds.size());
        bounds.push_back(0);
      }
      row = number;
      bounds[row] = std::max(bounds[row], distance::kLargestCorrection * trace.largest);
    }
  const Vector<> correction = LeastCorrection(traces, bounds.size(), threads.Heap());
  for (const size_t row : Range(distances))
    if (const int number = numbers[original(row)]; number >= 0)
      distances(row) -= std::clamp(correction(number), -bounds[number], bounds[number]);
}

}  // namespace ngscut
