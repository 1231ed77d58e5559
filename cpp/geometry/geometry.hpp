#pragma once

#include "cut/cut_mesh.hpp"
#include "geometry/snapshot.hpp"

namespace ngscut {

/// A level set on a mesh, with the latest snapshot of its cut and its mapping.
///
/// An update has two steps, so that one that fails changes nothing: `Compute`, then `Commit`.
class Geometry final : public CutMesh {
 public:
  Geometry(const shared_ptr<MeshAccess>& mesh, const Options& options);

  shared_ptr<const Snapshot> Compute(const shared_ptr<CoefficientFunction>& levelset,
                                     ThreadLoop& threads) const;
  void Commit(shared_ptr<const Snapshot> snapshot);

  /// Throws if the mesh has changed since the last update.
  const shared_ptr<const Snapshot>& CurrentSnapshot() const;
  const Options& GetOptions() const { return options_; }

  bool IsCurrent() const override { return snapshot_ && snapshot_->cut.topology->IsCurrent(); }
  const VertexLevelSet& Current() const override;
  void CheckMeshDeformation() const override;
  size_t Version() const override { return version_; }
  int Order() const override { return options_.order; }
  bool IsDeformed(size_t element) const override { return snapshot_->flags[element].deformed; }
  const double* Monomials(size_t element, LocalHeap& heap) const override;

  /// The largest |levelset| on the interface in each of the cut elements.
  std::vector<double> InterfaceErrors(const shared_ptr<CoefficientFunction>& levelset,
                                      ThreadLoop& threads) const;

  struct Margin {
    /// How far the true interface may lie from the discrete one, in units of an element's size.
    double width;
    /// False if the level set has changed since the last update.
    bool current;
  };
  Margin InterfaceMargin(const shared_ptr<CoefficientFunction>& levelset,
                         ThreadLoop& threads) const;

  /// Makes a level set, and the geometry's copies of it, its `Inputs`.
  void NoteInputs(const shared_ptr<CoefficientFunction>& levelset);

  /// GridFunctions on the whole mesh. They are made on first use and then follow each update.
  shared_ptr<GridFunction> Deformation();
  shared_ptr<GridFunction> LevelSetP1();

 private:
  shared_ptr<const Topology> CurrentTopology() const;
  void ExportDeformation() const;
  void ExportLevelSet() const;

  Options options_;
  size_t version_ = 0;
  mutable std::optional<double> margin_;
  shared_ptr<const Snapshot> snapshot_;
  shared_ptr<GridFunction> deformation_;
  shared_ptr<GridFunction> levelset_p1_;
};

}  // namespace ngscut
