// In ngsxfem the geometry is whatever the user's GridFunctions hold at the moment of an assembly.
#pragma once

#include "cut/cut_mesh.hpp"
#include "levelset/moving_levelset.hpp"
#include "levelset/simplicial_cut.hpp"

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

/// The cut of a GridFunction in H1 times a basis in time, which it views; null for any other.
std::unique_ptr<MovingLevelSet> CutInTime(const shared_ptr<const Topology>& topology,
                                          const CoefficientFunction& levelset);

/// A cut and a displacement that are read from the user's functions whenever they are needed.
///
/// The vertex values of an H1 GridFunction, also in space-time, are viewed in place. Those of any
/// other level set are a copy, which `Refresh` renews. The mesh counts as undeformed wherever the
/// displacement is zero.
class GridFunctionGeometry final : public CutMesh {
 public:
  /// Null for no displacement; absent for the one that is set on the mesh.
  using Displacement = std::optional<shared_ptr<GridFunction>>;

  /// Without a level set every element is active on both sides. A domain replaces the level set.
  GridFunctionGeometry(const shared_ptr<SharedTopology>& topology,
                       shared_ptr<CoefficientFunction> levelset, Displacement displacement,
                       std::optional<LevelSetDomain> domain = std::nullopt);

  bool IsCurrent() const override { return true; }
  const Cut& Current() const override;
  bool HasOnlyEdges() const override { return domain_ && domain_->Codimension() > 1; }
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
    /// Replaces `cut`, in space-time and for a domain.
    std::unique_ptr<Cut> other;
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
  const GridFunction* field_;
  std::optional<LevelSetDomain> domain_;
  Displacement displacement_;
  SimdSupport simd_displacement_;

  mutable std::atomic<const State*> state_ = nullptr;
  /// The state, and the one before, which another thread may still be finding out of date.
  mutable std::array<std::unique_ptr<State>, 2> owned_;
  mutable std::mutex mutex_;
};

}  // namespace ngscut
