// Interpolation into NGSolve's H1 spaces on the undeformed mesh: of the full order on some
// elements, and at the vertices elsewhere. Each node is sampled once.
#pragma once

#include "mesh/background_cell.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

struct InterpolationNode {
  /// The row of its values. That of a vertex is the vertex's number.
  size_t row;
  /// The first of the listed elements that has it, else any; and its reference coordinates there.
  int element;
  Vec<3> point;
  Vec<3> position;
};

class NodalInterpolation {
 public:
  using Visit = std::function<void(std::span<const InterpolationNode>, LocalHeap&)>;

  /// `space` is a scalar H1 space of one order.
  NodalInterpolation(const Topology& topology, const FESpace& space, std::vector<int> elements);

  size_t Nodes() const { return starts_.back(); }
  int Order() const { return order_; }
  const std::vector<int>& Elements() const { return elements_; }

  /// The rows of all nodes of the element at a place of the list, starting with its vertices.
  std::vector<size_t> RowsAt(size_t place) const;
  /// The values of these nodes' Lagrange polynomials (columns) at reference points (rows).
  Matrix<> LagrangeValues(size_t place, const IntegrationRule& points) const;

  /// Visits some vertices at a time, then the other nodes by elements.
  void ForNodes(ThreadLoop& threads, const Visit& visit) const;

  /// From a row of `values` for each node, makes a row of `coefficients` for each unknown.
  void Interpolate(FlatMatrix<> values, FlatMatrix<> coefficients, ThreadLoop& threads) const;

 private:
  struct Table;
  /// An edge, a face or the interior of a listed element.
  struct Block {
    int first_dof;
    /// The place in the list of the element in which it is sampled.
    int owner;
  };

  const Table& TableOf(int element) const;
  void ForVertices(ThreadLoop& threads, const Visit& visit) const;
  void SolveBlocks(size_t place, NODE_TYPE type, FlatMatrix<> values, FlatMatrix<> coefficients,
                   LocalHeap& heap) const;

  const Topology& topology_;
  int order_;
  std::vector<int> elements_;
  /// The rows from `starts_[i]` to `starts_[i + 1]` are sampled in `elements_[i]`.
  std::vector<size_t> starts_;
  /// `stride_` for each listed element.
  std::vector<Block> blocks_;
  size_t stride_ = 0;
};

/// Some elements, followed by layers of those that share a vertex with them.
std::vector<int> WithLayers(const Topology& topology, std::vector<int> elements, int layers);

}  // namespace ngscut
