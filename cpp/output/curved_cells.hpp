// Turns a part of a geometry into curved cells and samples fields on them.
#pragma once

#include "cut/cut_mesh.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {

/// The entities of the mesh that are cut. Pictures need the facets and edges for their lines.
enum class MeshEntity : std::uint8_t { Elements, Facets, Boundary, BoundaryEdges };

/// A CoefficientFunction, and what errors call it.
struct NamedField {
  std::string name;
  shared_ptr<CoefficientFunction> function;
};

/// The cells that tile one part of some entities: first the simplices, then the boxes.
///
/// Each cell is the image of the unit simplex or box and lies in one element, so fields are smooth
/// on it. Cells share no nodes. Those of full dimension are positively oriented; the normal of the
/// interface points to `Pos`, and that of the boundary outwards.
class CurvedCells {
 public:
  /// Something for simplices, then for boxes.
  template <class T>
  using ByShape = std::array<T, 2>;
  using Nodes = ByShape<std::vector<Vec<3>>>;

  CurvedCells(const CutMesh& geometry, MeshEntity entity, Part part, ThreadLoop& threads);

  const ByShape<size_t>& Counts() const { return first_.back(); }
  size_t Rows(const Nodes& nodes) const {
    return (Counts()[0] * nodes[0].size()) + (Counts()[1] * nodes[1].size());
  }

  /// Writes a row for each node of each cell: its position, and the components of each field. A
  /// complex component takes two columns. Piecewise functions take their values from `side`.
  void Sample(const Nodes& nodes, Part side, std::span<const NamedField> fields,
              FlatMatrix<> positions, std::span<const FlatMatrix<>> values,
              ThreadLoop& threads) const;

 private:
  const CutMesh& geometry_;
  MeshEntity entity_;
  Part part_;
  /// The number of cells before each element.
  std::vector<ByShape<size_t>> first_;
};

}  // namespace ngscut
