#include "reference/cut_rule.hpp"

#include "reference/simplex_split.hpp"

namespace ngscut {
namespace {

void CheckOrder(int order) {
  if (order < 0 || order > kMaxQuadratureOrder)
    throw InputError("the quadrature order must be between 0 and " + ToString(kMaxQuadratureOrder) +
                     ", got " + ToString(order) + "; pass a lower order to the measure");
}

Rule SimplexRule(const CellValues& values, Part part, int order, LocalHeap& heap) {
  const int dimension = Dim(values.type) - static_cast<int>(part == Part::If);
  const SubSimplices simplices = SplitSimplex(values, part);
  const Rule pattern = WholeRule(SimplexType(dimension), order);
  Rule rule{.points = {simplices.Size() * pattern.points.Size(), heap}};
  SimdPoint* next = rule.points.Data();
  for (const SubSimplex& simplex : simplices) {
    const Vec<3> origin = simplex.vertices[dimension];
    Mat<3, 3> axes = 0.0;
    for (int j = 0; j < dimension; j++) axes.Col(j) = simplex.vertices[j] - origin;
    for (const SimdPoint& point : pattern.points)
      *next++ = MakePoint<3>(Broadcast(origin) + Times(axes, SimdVec<3>(point)),
                             simplex.size * point.Weight());
  }
  return rule;
}

std::vector<WeightedPoint> BoxPoints(const CellValues& values, Part part, RuleOrder order) {
  std::vector<WeightedPoint> points;
  WithDimension(Dim(values.type), [&](auto d) {
    std::array<double, (1 << d())> corners{};
    for (int i = 0; i < (1 << d()); i++) corners[i] = values.at[BoxCorner(i)];
    AppendBoxRule<d>(corners, part, order, points);
  });
  return points;
}

Rule BoxRule(const CellValues& values, Part part, RuleOrder order, LocalHeap& heap) {
  const std::vector<WeightedPoint> points = BoxPoints(values, part, order);
  Rule rule{.points = {(points.size() + kLanes - 1) / kLanes, heap}};
  for (const size_t i : Range(rule.points))
    rule.points[i] = SimdPoint([&](int lane) {
      const size_t nr = (i * kLanes) + lane;
      const WeightedPoint& point = points[std::min(nr, points.size() - 1)];
      return IntegrationPoint(point.x.data(), nr < points.size() ? point.weight : 0.0);
    });
  return rule;
}

void AddNormals(Rule& rule, const CellValues& values, LocalHeap& heap) {
  const Multilinear levelset(values.Normalized());
  rule.normals.Assign(rule.points.Size(), heap);
  for (const size_t i : Range(rule.points))
    rule.normals[i] = Normalized<3>(levelset(SimdVec<3>(rule.points[i])).gradient.Row(0));
}

}  // namespace

Rule WholeRule(ELEMENT_TYPE type, int order) {
  static std::array<std::array<Lazy<SIMD_IntegrationRule>, kMaxQuadratureOrder + 1>, kCellTypes + 1>
      tables;
  static std::mutex generating;
  CheckOrder(order);
  const auto& rule = tables[type == ET_POINT ? kCellTypes : TypeIndex(type)][order].Get([&] {
    const std::scoped_lock lock(generating);
    return SIMD_IntegrationRule(SelectIntegrationRule(type, order));
  });
  return {.points = rule};
}

Rule CutRule(const CellValues& values, Part part, RuleOrder order, LocalHeap& heap) {
  if (const Part where = values.Where(); where != Part::If)
    return where == part ? WholeRule(values.type, order.degree) : Rule{};
  CheckOrder(order.degree);
  Rule rule = IsBox(values.type) ? BoxRule(values, part, order, heap)
                                 : SimplexRule(values, part, order.degree, heap);
  if (part == Part::If) AddNormals(rule, values, heap);
  return rule;
}

Rule EmbedRule(const Rule& rule, const FacetEmbedding& embedding, int facet, LocalHeap& heap) {
  Rule result{.points = {rule.points.Size(), heap},
              .normals = {rule.normals.Size(), heap},
              .counts = rule.counts};
  for (const size_t i : Range(rule.points)) {
    result.points[i] = MakePoint(embedding(rule.points[i]), rule.points[i].Weight());
    result.points[i].SetFacetNr(facet);
  }
  if (rule.normals.Size() > 0) {
    const Mat<3, 3> gradient_map = embedding.GradientMap();
    for (const size_t i : Range(rule.normals))
      result.normals[i] = Times(gradient_map, rule.normals[i]);
  }
  return result;
}

double NegativeShare(const CellValues& values) {
  if (values.Where() != Part::If) return values.Where() == Part::Neg ? 1 : 0;
  double share = 0;
  if (IsBox(values.type)) {
    constexpr int kAccurateOrder = 4;
    for (const auto& point : BoxPoints(values, Part::Neg, kAccurateOrder)) share += point.weight;
  } else {
    for (const SubSimplex& simplex : SplitSimplex(values, Part::Neg)) share += simplex.size;
  }
  return std::min(share, 1.0);
}

}  // namespace ngscut
