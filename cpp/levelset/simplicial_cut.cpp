#include "levelset/simplicial_cut.hpp"

namespace ngscut {
namespace {

/// Neighbours must agree on the zeros at their facet, though their positions differ by rounding.
void RoundToZero(FlatVector<> values, double noise) {
  const double limit = kAffineNoise * noise * MaxNorm(values);
  for (double& value : values)
    if (std::abs(value) <= limit) value = 0;
}

}  // namespace

SimplicialCut::SimplicialCut(const shared_ptr<const Topology>& topology, LevelSetDomain domain)
    : domain_(std::move(domain)) {
  this->topology = topology;
  for (const Function& levelset : domain_.levelsets) samplers_.emplace_back(levelset, *topology);
  for (const ELEMENT_TYPE type : topology->Types()) Subdivision::Get(type, domain_.subdivisions);
}

void SimplicialCut::Refuse() {
  throw InputError("several level sets and subdivlvl serve for integrals and marks only");
}

auto SimplicialCut::Sample(const Cell& cell) const -> Samples {
  const auto [type, vertices] = CornersOf(*topology, cell);
  const Subdivision& lattice = Subdivision::Get(type, domain_.subdivisions);
  Samples samples{type, lattice, Matrix<>(samplers_.size(), lattice.points.size())};
  const int element = topology->VolumeAt(cell.element);
  if (element < 0) throw InputError("a level set has no values on elements outside the volume");
  constexpr size_t kPointsAtOnce = 256;
  LocalHeap& heap = TLHeap();
  WithAnyDimension(topology->Dimension(), [&](auto d) {
    const BackgroundCell<d> background(*topology, element);
    for (size_t first = 0; first < lattice.points.size(); first += kPointsAtOnce) {
      const HeapReset reset(heap);
      const size_t count = std::min(kPointsAtOnce, lattice.points.size() - first);
      const FlatArray<SimdPoint> points = PackPoints({&lattice.points[first], count}, heap);
      if (Dim(type) < d)
        for (const FacetEmbedding embedding = EmbeddingOf(*topology, vertices, element);
             SimdPoint& point : points)
          point = MakePoint(embedding(point), 0.0);
      for (const size_t f : Range(samplers_.size())) {
        const FlatVector<Simd> values = samplers_[f].InCell(background, points, heap);
        for (const size_t i : Range(count))
          samples.values(f, first + i) = values(i / kLanes)[static_cast<int>(i % kLanes)];
      }
    }
    for (const size_t f : Range(samplers_.size()))
      RoundToZero(samples.values.Row(f), background.Noise());
  });
  return samples;
}

Part SimplicialCut::Where(const Samples& samples) const {
  SignPattern own;
  for (const size_t f : Range(samplers_.size())) {
    const auto [lowest, highest] =
        std::ranges::minmax(std::span(&samples.values(f, 0), samples.values.Width()));
    own.push_back(PartOfRange(lowest, highest));
  }
  const auto admits = [](Part where, Part part) { return where == part || where == Part::If; };
  if (std::ranges::none_of(domain_.patterns, [&](const SignPattern& pattern) {
        return std::ranges::equal(own, pattern, admits);
      }))
    return Part::Pos;
  return CodimensionOf(own) > 0 ? Part::If : Part::Neg;
}

Part SimplicialCut::Where(const Cell& cell) const { return Where(Sample(cell)); }

std::vector<ClippedSimplex> SimplicialCut::Clip(const Samples& samples) const {
  std::vector<ClippedSimplex> pieces;
  for (const SignPattern& pattern : domain_.patterns)
    AppendClipped(samples.lattice, samples.values, pattern, pieces);
  return pieces;
}

Rule SimplicialCut::RuleOn(const Cell& cell, Part /*part*/, RuleOrder order,
                           LocalHeap& /*heap*/) const {
  const Samples samples = Sample(cell);
  if (const Part where = Where(samples); where != Part::If)
    return where == Part::Neg ? WholeRule(samples.type, order.degree) : Rule{};
  const int dimension = Dim(samples.type);
  const int factor = order.each_axis && IsBox(samples.type) ? dimension : 1;
  return RuleOnPieces(Clip(samples), dimension,
                      std::min(factor * order.degree, kMaxQuadratureOrder));
}

double SimplicialCut::NegativeShareOf(const Cell& cell) const {
  const Samples samples = Sample(cell);
  if (const Part where = Where(samples); where != Part::If) return where == Part::Neg ? 1 : 0;
  double size = 0;
  for (const ClippedSimplex& piece : Clip(samples)) size += piece.Size();
  return IsBox(samples.type) ? size / std::tgamma(Dim(samples.type) + 1) : size;
}

}  // namespace ngscut
