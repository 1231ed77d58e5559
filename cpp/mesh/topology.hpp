#pragma once

#include "mesh/element_tree.hpp"
#include "mesh/morton_order.hpp"
#include "parallel/communicator.hpp"
#include "reference/reference_cell.hpp"

namespace ngscut {

constexpr size_t kLookAhead = 2;

/// One of the two elements at a facet.
struct FacetSide {
  int element = -1;
  /// The facet's number within that element.
  int local = -1;

  explicit operator bool() const { return element >= 0; }
};

/// The connectivity of a mesh in the forms that we need often; valid until the mesh changes.
class Topology {
 public:
  /// Throws if the mesh has a dimension or a cell type that is not supported. Collective.
  explicit Topology(shared_ptr<MeshAccess> mesh, bool allow_lines = false);

  bool IsCurrent() const { return mesh_->GetNetgenMeshX().GetTimeStamp() == timestamp_; }
  MeshAccess& Mesh() const { return *mesh_; }
  const Communicator& GetCommunicator() const { return *ranks_; }
  int Dimension() const { return mesh_->GetDimension(); }
  size_t Elements() const { return types_.Size(); }

  ELEMENT_TYPE Type(size_t element) const { return types_[element]; }
  /// The types that occur.
  FlatArray<ELEMENT_TYPE> Types() const { return occurring_; }
  FlatArray<int> Vertices(size_t element) const {
    return {static_cast<size_t>(ElementTopology::GetNVertices(Type(element))),
            corners_.Data() + (element * stride_)};
  }
  /// Asks for the coordinates of an element that a loop comes to in kLookAhead steps.
  INLINE void Prefetch(size_t element) const {
    for (const int vertex : Vertices(element))
      __builtin_prefetch(static_cast<const double*>(mesh_->GetNetgenMeshX().GetPoint(vertex)));
  }
  /// The vertices of all elements, `Stride()` each; a smaller cell repeats its last vertex.
  FlatArray<int> Corners() const { return corners_; }
  int Stride() const { return stride_; }
  const MortonOrder& InSpace() const {
    return order_.Get([&] { return MortonOrder(*mesh_); });
  }
  const ElementTree& Tree() const {
    return tree_.Get([&] { return ElementTree(*mesh_, InSpace().elements); });
  }

  int Material(int element) const { return mesh_->GetElIndex(ElementId(VOL, element)); }
  /// The polynomial degree of the background's curved elements; 1 if it has none.
  int CurveOrder() const { return curve_order_; }
  bool IsCurved(size_t element) const {
    return curve_order_ > 1 && mesh_->GetElement(element).is_curved;
  }

  /// The elements at a facet. The second is absent on the boundary, and both are for a facet of a
  /// coarser level. A periodic facet counts as an inner facet under the lower of its two numbers.
  std::array<FacetSide, 2> Sides(int facet) const;
  /// The other side of a facet, across periodic boundaries too; absent on the boundary.
  FacetSide Across(FacetSide side) const;
  /// The number under which `Sides` knows the facet of an element.
  int FacetOf(FacetSide side) const;
  /// The element across a facet of `element`, without crossing periodic boundaries; negative if
  /// none.
  int Neighbour(int element, int facet) const;
  /// The local vertices of `sides[1]` that match `FacetVertices` of `sides[0]`.
  VertexNumbers MatchingVertices(const std::array<FacetSide, 2>& sides) const;

  /// The boundary element on a facet; -1 if none.
  int BoundaryElement(int facet) const { return boundary_elements_[facet]; }
  /// A volume element at a boundary element; absent if it stands alone.
  FacetSide AdjacentCell(size_t boundary_element) const;
  /// The number of a volume element that is or holds an element of any kind; negative if none.
  int VolumeAt(ElementId element) const;
  bool IsOuter(int facet) const { return facet_elements_[facet][1] == kNone; }
  /// Whether the second element at a facet is on another rank.
  bool IsShared(int facet) const { return facet_elements_[facet][1] == kOnAnotherRank; }
  /// Whether a facet is on the outer boundary, on a named inner surface or between materials.
  bool IsFixed(int facet) const { return fixed_facets_[facet]; }
  bool IsOnFixedFacet(int vertex) const { return fixed_vertices_[vertex]; }

  /// For a node that periodic identifications translate onto others: the one that stands for all.
  int Representative(NODE_TYPE type, int node) const {
    return representatives_[type].Size() > 0 ? representatives_[type][node] : node;
  }
  /// Whether a translation identifies a facet with another.
  bool IsPeriodicFacet(FacetSide side) const;
  bool IsPeriodic() const { return representatives_[NT_VERTEX].Size() > 0; }
  /// One for each identification that is a translation.
  const std::vector<Vec<3>>& Translations() const { return translations_; }

 private:
  /// In place of a facet's element.
  static constexpr int kNone = -1;
  static constexpr int kOnAnotherRank = -2;

  void ReadElements();
  void FindFixedFacets();
  void IdentifyPeriodicNodes();
  void CheckJoined() const;
  FacetSide SideOf(int element, int facet) const;

  shared_ptr<MeshAccess> mesh_;
  int timestamp_;
  std::unique_ptr<Communicator> ranks_;
  int stride_ = 0;
  int curve_order_ = 1;
  Array<ELEMENT_TYPE> types_;
  Array<ELEMENT_TYPE> occurring_;
  Array<int> corners_;
  mutable Lazy<MortonOrder> order_;
  mutable Lazy<ElementTree> tree_;
  Array<IVec<2>> facet_elements_;
  Array<int> boundary_elements_;
  BitArray fixed_facets_;
  BitArray fixed_vertices_;
  std::array<Array<int>, 3> representatives_;
  std::vector<Vec<3>> translations_;
};

}  // namespace ngscut
