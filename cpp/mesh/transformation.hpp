// NGSolve's ElementTransformations for deformed elements and their boundary elements.
#pragma once

#include "mesh/background_cell.hpp"
#include "polynomials/monomial.hpp"
#include "reference/cut_rule.hpp"

namespace ngscut {

class CutMesh;

/// What all our transformations have in common.
class Transformation : public ElementTransformation {
 public:
  Transformation(const MeshAccess& mesh, const Ngs_Element& element)
      : ElementTransformation(element.GetType(), element, element.GetIndex()), mesh_(mesh) {}

  bool BelongsToMesh(const void* mesh) const override { return mesh == &mesh_; }
  const void* GetMesh() const override { return &mesh_; }

  /// The measure that is being integrated, if any: whose it is and on which part its points lie.
  const CutMesh* owner = nullptr;
  std::optional<Part> part;
  /// Whether the points lie on the interface; `part` may still name the side that they belong to.
  bool on_interface = false;
  /// Whether the points lie on a face of the interface and carry its normal.
  bool has_normals = false;
  bool on_edges = false;
  /// On a patch, the local number of its facet.
  int patch_facet = -1;

 private:
  const MeshAccess& mesh_;
};

/// Implements NGSolve's interface for a `Derived` that has `Jet<WorldDim, CellDim> Map(point)`.
template <class Derived, int CellDim, int WorldDim>
class JetTransformation : public Transformation {
 public:
  using Transformation::Transformation;

  int SpaceDim() const override { return WorldDim; }
  VorB VB() const override { return static_cast<VorB>(WorldDim - CellDim); }

  void CalcPointJacobian(const IntegrationPoint& ip, FlatVector<> point,
                         FlatMatrix<> jacobian) const override {
    const Jet<WorldDim, CellDim> jet = At(ip);
    point.Range(WorldDim) = Lane(jet.value, 0);
    jacobian = Lane(jet.gradient, 0);
  }
  void CalcPoint(const IntegrationPoint& ip, FlatVector<> point) const override {
    point.Range(WorldDim) = Lane(At(ip).value, 0);
  }
  void CalcJacobian(const IntegrationPoint& ip, FlatMatrix<> jacobian) const override {
    jacobian = Lane(At(ip).gradient, 0);
  }

  void CalcMultiPointJacobian(const IntegrationRule& rule,
                              BaseMappedIntegrationRule& base) const override {
    auto& mapped = static_cast<MappedIntegrationRule<CellDim, WorldDim>&>(base);
    for (const size_t i : Range(rule.Size())) {
      CalcPointJacobian(rule[i], mapped[i].Point(), mapped[i].Jacobian());
      mapped[i].Compute();
    }
  }
  void CalcMultiPointJacobian(const SIMD_IntegrationRule& rule,
                              SIMD_BaseMappedIntegrationRule& base) const override {
    auto& mapped = static_cast<SIMD_MappedIntegrationRule<CellDim, WorldDim>&>(base);
    for (const size_t i : Range(rule.Size())) {
      const Jet<WorldDim, CellDim> jet = static_cast<const Derived&>(*this).Map(rule[i]);
      mapped[i].Point() = jet.value;
      mapped[i].Jacobian() = jet.gradient;
      mapped[i].Compute();
    }
  }

  BaseMappedIntegrationPoint& operator()(const IntegrationPoint& ip,
                                         Allocator& heap) const override {
    return *new (heap) MappedIntegrationPoint<CellDim, WorldDim>(ip, *this);
  }
  BaseMappedIntegrationRule& operator()(const IntegrationRule& rule,
                                        Allocator& heap) const override {
    return *new (heap) MappedIntegrationRule<CellDim, WorldDim>(rule, *this, heap);
  }
  SIMD_BaseMappedIntegrationRule& operator()(const SIMD_IntegrationRule& rule,
                                             Allocator& heap) const override {
    return *new (heap) SIMD_MappedIntegrationRule<CellDim, WorldDim>(rule, *this, heap);
  }

 private:
  Jet<WorldDim, CellDim> At(const IntegrationPoint& ip) const {
    SimdVec<CellDim> point;
    for (int j = 0; j < CellDim; j++) point(j) = ip(j);
    return static_cast<const Derived&>(*this).Map(point);
  }
};

/// A background element plus a displacement, which may be zero.
template <int D>
class CellTransformation final : public JetTransformation<CellTransformation<D>, D, D> {
 public:
  explicit CellTransformation(const BackgroundCell<D>& cell, Polynomial<D, D> displacement = {})
      : CellTransformation::JetTransformation(
            cell.GetTopology().Mesh(),
            cell.GetTopology().Mesh().template GetElement<D, VOL>(cell.Nr())),
        cell_(cell),
        displacement_(displacement) {
    this->iscurved = IsDeformed() || !cell.IsAffine();
  }

  Jet<D, D> Map(const SimdVec<D>& point) const {
    Jet<D, D> jet = cell_(point);
    if (displacement_) {
      const Jet<D, D> shift = displacement_(point);
      jet.value += shift.value;
      jet.gradient += shift.gradient;
    }
    return jet;
  }

  const BackgroundCell<D>& Background() const { return cell_; }
  bool IsDeformed() const { return static_cast<bool>(displacement_); }

 private:
  BackgroundCell<D> cell_;
  Polynomial<D, D> displacement_;
};

/// Where the reference cell of some of its vertices lies in that of a volume element.
FacetEmbedding EmbeddingOf(const Topology& topology, const auto& vertices, int element) {
  VertexNumbers local;
  for (const int vertex : vertices)
    local.Append(static_cast<int>(topology.Vertices(element).Pos(vertex)));
  return {topology.Type(element), local};
}

/// The same for a boundary element at it.
inline FacetEmbedding BoundaryEmbedding(const Topology& topology, size_t boundary_element,
                                        int element) {
  return EmbeddingOf(topology, topology.Mesh().GetElVertices(ElementId(BND, boundary_element)),
                     element);
}

/// Reference points in a volume element.
struct VolumePoints {
  int element;
  FlatArray<SimdPoint> points;
};

/// The points of the element of `map`, in the volume element at it if that is a boundary element.
/// `what` names, for the error, the function that has no values on edges and vertices.
inline VolumePoints InVolume(const Topology& topology, const ElementTransformation& map,
                             FlatArray<SimdPoint> points, std::string_view what, LocalHeap& heap) {
  const int nr = map.GetElementNr();
  if (map.VB() == VOL) return {.element = nr, .points = points};
  const FacetSide side = map.VB() == BND ? topology.AdjacentCell(nr) : FacetSide{};
  if (!side) throw InputError(std::string(what) + " is defined in elements and on facets only");
  const FacetEmbedding embedding = BoundaryEmbedding(topology, nr, side.element);
  return {.element = side.element,
          .points = EmbedRule({.points = points}, embedding, side.local, heap).points};
}

/// An element of lower dimension, as a part of a volume element at it.
template <int CellDim, int D>
class BoundaryTransformation final
    : public JetTransformation<BoundaryTransformation<CellDim, D>, CellDim, D> {
 public:
  BoundaryTransformation(const CellTransformation<D>& cell, const Ngs_Element& element)
      : BoundaryTransformation::JetTransformation(cell.Background().GetTopology().Mesh(), element),
        cell_(cell),
        embedding_(
            EmbeddingOf(cell.Background().GetTopology(), element.Vertices(), cell.GetElementNr())) {
    this->iscurved = cell.IsCurvedElement();
  }

  Jet<D, CellDim> Map(const SimdVec<CellDim>& point) const {
    const Jet<D, D> volume = cell_.Map(embedding_(MakePoint(point, 0.0)).Range(0, D));
    Jet<D, CellDim> jet{.value = volume.value};
    for (int j = 0; j < CellDim; j++)
      jet.gradient.Col(j) =
          Times(volume.gradient, Broadcast<D>(embedding_.Axes().Col(j).Range(0, D)));
    return jet;
  }

 private:
  const CellTransformation<D>& cell_;
  FacetEmbedding embedding_;
};

}  // namespace ngscut
