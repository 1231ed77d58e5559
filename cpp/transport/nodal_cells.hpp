// Discontinuous polynomials on the undeformed mesh, given by their values at Lagrange nodes.
//
// Unlike NGSolve's bases, these do not depend on the vertices' numbers. So all cells of a type have
// the same reference matrices, boxes too, and NGSolve's element-by-element operator applies them.
#pragma once

#include "base/simd_evaluation.hpp"
#include "mesh/transformation.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// Lagrange's polynomials on a reference cell.
class LagrangeCell {
 public:
  LagrangeCell(ELEMENT_TYPE type, int order);

  /// A row for each point, and a column for each node.
  Matrix<> Values(std::span<const Vec<3>> points) const;
  /// The rows of all points for the first axis, then those for the next.
  Matrix<> Derivatives(std::span<const Vec<3>> points) const;
  /// The integrals of its polynomials (rows) times those of `other`.
  Matrix<> Mass(const LagrangeCell& other) const;
  int NodeAt(const Vec<3>& point) const;

  ELEMENT_TYPE type;
  int order;
  std::span<const Vec<3>> nodes;
  /// For each facet, the nodes on it.
  std::vector<std::vector<int>> facet_nodes;

 private:
  Matrix<> to_modes_;
};

/// A vector has the values of each element in turn, and then one for each node of each outer facet.
class NodalCells {
 public:
  NodalCells(shared_ptr<const Topology> topology, int order);

  const Topology& GetTopology() const { return *topology_; }
  int Order() const { return order_; }
  const LagrangeCell& CellOf(ELEMENT_TYPE type) const { return *cells_[IsBox(type) ? 1 : 0]; }
  size_t Size() const { return size_; }
  /// The number of values in the elements.
  int InnerSize() const { return starts_.back(); }
  IntRange NodesOf(int element) const {
    return {size_t(starts_[element]), size_t(starts_[element + 1])};
  }
  /// For each node on a facet, the index of the value on the other side.
  std::span<const int> Across(FacetSide side) const;
  const std::vector<FacetSide>& OuterFacets() const { return outer_facets_; }

  /// Sets the values beyond an outer facet to those inside.
  void CopyOutwards(FacetSide side, FlatVector<> values) const;
  /// Sets all values, or just those beyond outer facets. `name` goes into errors.
  void Sample(const std::string& name, CoefficientFunction& function, bool only_outer,
              FlatVector<> values, ThreadLoop& threads) const;

 private:
  std::vector<int> Matching(FacetSide own, FacetSide other) const;

  shared_ptr<const Topology> topology_;
  int order_;
  std::array<std::optional<LagrangeCell>, 2> cells_;
  std::vector<int> starts_{0};
  size_t size_;
  std::vector<size_t> across_starts_{0};
  std::vector<int> across_;
  std::vector<FacetSide> outer_facets_;
};

/// Throws unless a function has values at points inside the elements. `name` goes into the message.
void CheckInElements(const std::string& name, CoefficientFunction& function,
                     const MeshAccess& mesh);

/// Appends the indices that a matrix reads or writes in an element.
using ElementIndices = std::function<void(int element, Array<int>& indices)>;

/// A sum of reference matrices, each applied in all elements of a type.
class ElementOperator {
 public:
  ElementOperator(const Topology& topology, size_t height, size_t width)
      : topology_(topology), height_(height), width_(width) {}

  void Add(ELEMENT_TYPE type, const Matrix<>& matrix, const ElementIndices& rows,
           const ElementIndices& columns);
  const shared_ptr<BaseMatrix>& Sum() const { return sum_; }

 private:
  const Topology& topology_;
  size_t height_;
  size_t width_;
  shared_ptr<BaseMatrix> sum_;
};

inline void AppendRange(IntRange range, Array<int>& indices) {
  for (const size_t index : range) indices.Append(static_cast<int>(index));
}

/// The points of a rule that have a weight, and those weights.
std::pair<std::vector<Vec<3>>, std::vector<double>> Unpacked(const Rule& rule);

}  // namespace ngscut
