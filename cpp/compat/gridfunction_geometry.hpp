// In ngsxfem the geometry is whatever the user's GridFunctions hold at the moment of an assembly.
#pragma once

#include "cut/cut_mesh.hpp"
#include "levelset/sampler.hpp"
#include "levelset/vertex_levelset.hpp"

namespace ngscut {

/// The topology of one mesh, built again after the mesh has changed.
class SharedTopology {
 public:
  explicit SharedTopology(shared_ptr<MeshAccess> mesh) : mesh_(std::move(mesh)) {}

  const shared_ptr<MeshAccess>& Mesh() const { return mesh_; }
  shared_ptr<const Topology> Get();

 private:
  shared_ptr<MeshAccess> mesh_;
  shared_ptr<const Topology> topology_;
  std::mutex mutex_;
};

/// A cut and a displacement that are read from the user's functions whenever they are needed.
///
/// The vertex values of an H1 GridFunction are viewed in place. Those of any other level set are a
/// copy, which `Refresh` renews. The mesh counts as undeformed wherever the displacement is zero.
class GridFunctionGeometry final : public CutMesh {
 public:
  /// Null for no displacement; absent for the one that is set on the mesh.
  using Displacement = std::optional<shared_ptr<GridFunction>>;

  /// Without a level set every element is active on both sides.
  GridFunctionGeometry(const shared_ptr<SharedTopology>& topology,
                       shared_ptr<CoefficientFunction> levelset, Displacement displacement);

  bool IsCurrent() const override { return true; }
  const VertexLevelSet& Current() const override { return CurrentState().cut; }
  void CheckMeshDeformation() const override;
  size_t Version() const override { return 0; }
  int Order() const override;
  bool IsDeformed(size_t element) const override;
  const double* Monomials(size_t element, LocalHeap& heap) const override;

  /// Reads the level set at the vertices of one element, and throws unless it is finite there.
  /// Safe among threads.
  void Refresh(ElementId element) const;

 private:
  struct State {
    VertexLevelSet cut;
    std::optional<LevelSetSampler> sampler;
    Array<double> copy;
    /// Where the GridFunction kept its values when the view was made; null for a copy.
    const void* viewed = nullptr;
  };

  bool Fits(const State* state) const;
  const State& CurrentState() const;
  std::unique_ptr<State> MakeState() const;
  const GridFunction* Deformation() const;
  template <int D>
  const double* Expand(size_t element, LocalHeap& heap) const;

  shared_ptr<SharedTopology> topology_;
  shared_ptr<CoefficientFunction> levelset_;
  const GridFunction* nodal_;
  Displacement displacement_;
  SimdSupport simd_displacement_;

  mutable std::atomic<const State*> state_ = nullptr;
  /// The state, and the one before, which another thread may still be finding out of date.
  mutable std::array<std::unique_ptr<State>, 2> owned_;
  mutable std::mutex mutex_;
};

}  // namespace ngscut
