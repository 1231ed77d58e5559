#include "measures/measure_points.hpp"

#include "base/simd_evaluation.hpp"
#include "measures/shared_facets.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

void AppendBatch(const Batch& batch, int element, bool with_normals, MeasurePoints& rule) {
  const auto positions = batch.points.GetPoints();
  const auto normals = batch.points.GetNormals();
  for (const size_t i : Range(batch.points.Size()))
    for (int lane = 0; lane < kLanes; lane++) {
      if (batch.weights(i)[lane] == 0) continue;
      rule.weights.push_back(batch.weights(i)[lane]);
      rule.elements.push_back(element);
      for (int j = 0; j < batch.points.DimSpace(); j++) {
        rule.points.push_back(positions(i, j)[lane]);
        if (with_normals) rule.normals.push_back(normals(i, j)[lane]);
      }
    }
}

}  // namespace

MeasurePoints PointsOf(const Measure& measure) {
  if (measure.in_time && measure.in_time->IsExtended())
    throw InputError("Points() lists the rule at one time; pass at= to the measure");
  constexpr size_t kChunk = 256;
  const Quadrature quadrature(measure, false);
  const size_t elements = measure.geometry->Mesh()->GetNE(measure.VB());
  std::vector<MeasurePoints> chunks((elements / kChunk) + 1);
  ThreadLoop(measure.python.poll)
      .ForRanges("list points", elements, kChunk, [&](IntRange range, LocalHeap& heap) {
        for (const size_t element : range)
          quadrature.OnElement(element, quadrature.DefaultDegree(element), heap,
                               [&](const Batch& batch) {
                                 AppendBatch(batch, static_cast<int>(element), measure.HasNormals(),
                                             chunks[range.First() / kChunk]);
                               });
      });
  if (measure.CrossesRanks(false))
    RunCollectively(*measure.geometry->Mesh(), [&] {
      ThreadLoop threads;
      const SharedFacets facets(
          measure, false, [&](int element) { return quadrature.DefaultDegree(element); },
          threads.Heap());
      for (const int facet : facets.Own())
        facets.Visit(quadrature, facet, threads.Heap(), [&](const Batch& batch) {
          AppendBatch(batch, batch.points.GetTransformation().GetElementNr(), measure.HasNormals(),
                      chunks.back());
        });
    });
  MeasurePoints all;
  const auto append = [](auto& to, auto from) { to.insert(to.end(), from.begin(), from.end()); };
  for (MeasurePoints& chunk : chunks) {
    append(all.points, std::move(chunk.points));
    append(all.weights, std::move(chunk.weights));
    append(all.elements, std::move(chunk.elements));
    append(all.normals, std::move(chunk.normals));
  }
  return all;
}

std::pair<double, double> ExtremaOn(const Measure& measure, const CoefficientFunction& function) {
  if (function.Dimension() != 1 || function.IsComplex())
    throw InputError("the function must be real and scalar");
  const Quadrature quadrature(measure, false);
  const SimdSupport simd;
  std::pair range(kInfinity, -kInfinity);
  std::mutex mutex;
  ThreadLoop(measure.python.poll)
      .ForEach("find extrema", measure.geometry->Mesh()->GetNE(measure.VB()),
               [&](size_t element, LocalHeap& heap) {
                 const auto visit = [&](const Batch& batch) {
                   const FlatMatrix<Simd> values(1, batch.points.Size(), heap);
                   Evaluate<double>(function, simd, batch.points, values, heap);
                   const std::scoped_lock lock(mutex);
                   for (const Simd value : values.Row(0)) {
                     if (std::isnan(HSum(value)))
                       throw InputError("the function is not a number at some point");
                     range = {std::min(range.first, SmallestLane(value)),
                              std::max(range.second, LargestLane(value))};
                   }
                 };
                 quadrature.OnElement(element, quadrature.DefaultDegree(element), heap, visit);
               });
  return range;
}

}  // namespace ngscut
