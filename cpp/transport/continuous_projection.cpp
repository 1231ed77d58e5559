#include "transport/continuous_projection.hpp"

#include <cg.hpp>
#include <diagonalmatrix.hpp>
#include <numeric>

#include "base/disjoint_sets.hpp"

namespace ngscut {
namespace {

std::vector<int> AllElements(const Topology& topology) {
  std::vector<int> elements(topology.Elements());
  std::iota(elements.begin(), elements.end(), 0);
  return elements;
}

/// For each node of each element, a number that it shares with those at the same place.
std::vector<int> SharedNumbers(const NodalCells& cells) {
  const Topology& topology = cells.GetTopology();
  DisjointSets sets(cells.InnerSize());
  for (const int element : Range(static_cast<int>(topology.Elements())))
    for (int facet = 0; const auto& nodes : cells.CellOf(topology.Type(element)).facet_nodes)
      for (size_t i = 0; const int other : cells.Across({element, facet++}))
        if (const size_t own = cells.NodesOf(element)[nodes[i++]]; other < cells.InnerSize())
          sets.Join(static_cast<int>(own), other);
  std::vector<int> numbers(cells.InnerSize());
  for (int count = 0; const int node : Range(cells.InnerSize()))
    numbers[node] = sets.Find(node) == node ? count++ : numbers[sets.Find(node)];
  return numbers;
}

shared_ptr<BaseMatrix> Reciprocals(const VVector<double>& vector) {
  auto diagonal = std::make_shared<DiagonalMatrix<double>>(vector.Size());
  for (const size_t i : Range(vector.Size())) (*diagonal)(i) = 1 / vector(i);
  return diagonal;
}

}  // namespace

ContinuousProjection::ContinuousProjection(const NodalCells& from, const NodalCells& to,
                                           const FESpace& space, ThreadLoop& threads)
    : interpolation_(to.GetTopology(), space, AllElements(to.GetTopology())),
      unknowns_(interpolation_.Nodes(), -1) {
  const Topology& topology = to.GetTopology();
  const std::vector<int> numbers = SharedNumbers(to);
  const size_t count = std::ranges::max(numbers) + 1;
  interpolation_.ForNodes(threads, [&](std::span<const InterpolationNode> nodes, LocalHeap&) {
    for (const InterpolationNode& node : nodes)
      unknowns_[node.row] = numbers[to.NodesOf(
          node.element)[to.CellOf(topology.Type(node.element)).NodeAt(node.point)]];
  });

  ElementOperator values(topology, numbers.size(), from.Size());
  ElementOperator moments(topology, numbers.size(), from.Size());
  ElementOperator mass(topology, numbers.size(), count);
  const auto source = [&](int element, auto& list) { AppendRange(from.NodesOf(element), list); };
  const auto target = [&](int element, auto& list) { AppendRange(to.NodesOf(element), list); };
  std::array<Matrix<>, 2> masses;
  for (const ELEMENT_TYPE type : topology.Types()) {
    const LagrangeCell& cell = to.CellOf(type);
    values.Add(type, from.CellOf(type).Values(cell.nodes), target, source);
    moments.Add(type, cell.Mass(from.CellOf(type)), target, source);
    mass.Add(type, masses[IsBox(type) ? 1 : 0] = cell.Mass(cell), target,
             [&](int element, auto& list) {
               for (const size_t node : to.NodesOf(element)) list.Append(numbers[node]);
             });
  }

  // Sums over the elements at each node, weighted by their volumes.
  Array<int> rows;
  Array<int> columns;
  Array<double> weights;
  VVector<double> totals(count);
  VVector<double> diagonal(count);
  totals = 0.0;
  diagonal = 0.0;
  for (const int element : Range(static_cast<int>(topology.Elements()))) {
    const double volume = WithDimension(topology.Dimension(), [&](auto d) {
      return std::abs(Det(BackgroundCell<d>(topology, element).Jacobian()));
    });
    for (size_t i = 0; const size_t node : to.NodesOf(element)) {
      rows.Append(numbers[node]);
      columns.Append(static_cast<int>(node));
      weights.Append(volume);
      totals(numbers[node]) += volume;
      diagonal(numbers[node]) += volume * masses[IsBox(topology.Type(element)) ? 1 : 0].Diag()(i++);
    }
  }
  const shared_ptr<BaseMatrix> sum =
      SparseMatrix<double>::CreateFromCOO(rows, columns, weights, count, numbers.size());
  const auto after = [](const auto& a, const auto& b) {
    return std::make_shared<ProductMatrix>(a, b);
  };
  average_ = after(Reciprocals(totals), shared_ptr<BaseMatrix>(after(sum, values.Sum())));
  moments_ = after(sum, moments.Sum());
  mass_ = after(sum, mass.Sum());
  jacobi_ = Reciprocals(diagonal);
}

void ContinuousProjection::Project(const BaseVector& values, FlatMatrix<> coefficients,
                                   ThreadLoop& threads) const {
  VVector<double> nodal(mass_->Height());
  VVector<double> moments(mass_->Height());
  average_->Mult(values, nodal);
  moments_->Mult(values, moments);
  CGSolver<double> solver(mass_, jacobi_);
  solver.SetInitialize(0);
  solver.SetPrecision(transport::kProjectionAccuracy);
  solver.SetMaxSteps(transport::kProjectionIterations);
  solver.Mult(moments, nodal);
  Matrix<> at_nodes(unknowns_.size(), 1);
  for (const size_t row : Range(unknowns_.size()))
    at_nodes(row, 0) = unknowns_[row] < 0 ? 0 : nodal(unknowns_[row]);
  interpolation_.Interpolate(at_nodes, coefficients, threads);
}

}  // namespace ngscut
