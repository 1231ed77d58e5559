#pragma once

#include "cut/cut_mesh.hpp"
#include "geometry/snapshot.hpp"

namespace ngscut {

class ShapePart;

/// A level set or a shape on a mesh, with the latest snapshot of its cut and its mapping.
///
/// An update has two steps, so that one that fails changes nothing: `Compute`, then `Commit`.
class Geometry final : public CutMesh, public std::enable_shared_from_this<Geometry> {
 public:
  Geometry(const shared_ptr<MeshAccess>& mesh, const Options& options);

  shared_ptr<const Snapshot> Compute(const Shape& shape, ThreadLoop& threads) const;
  void Commit(shared_ptr<const Snapshot> snapshot);

  /// Throws if the mesh has changed since the last update.
  const shared_ptr<const Snapshot>& CurrentSnapshot() const;
  const Options& GetOptions() const { return options_; }

  bool IsCurrent() const override { return snapshot_ && snapshot_->cut.topology->IsCurrent(); }
  const Cut& Current() const override { return CurrentSnapshot()->GetCut(); }
  void CheckMeshDeformation() const override;
  size_t Version() const override { return version_; }
  int Order() const override { return options_.order; }
  bool IsDeformed(size_t element) const override { return snapshot_->flags[element].deformed; }
  const double* Monomials(size_t element, LocalHeap& heap) const override {
    return snapshot_->Monomials(element, heap);
  }

  /// The same object for the same choice, as long as that lives. Throws if the choice is not valid.
  shared_ptr<const CutMesh> PartFor(const CutChoice& choice) const;

  /// The largest |level set| on the interface in each of the cut elements.
  std::vector<double> InterfaceErrors(const Shape& shape, ThreadLoop& threads) const;

  /// Whether a level set is still what it was at the last update, as far as samples show.
  bool IsMadeOf(const Shape& shape, LocalHeap& heap) const;

  struct Margin {
    /// How far the true interface may lie from the discrete one, in units of an element's size.
    double width;
    /// False if the level set has changed since the last update.
    bool current;
  };
  Margin InterfaceMargin(const Shape& shape, ThreadLoop& threads) const;

  /// Makes a level set, and the geometry's copies of it, its `Inputs`.
  void NoteInputs(const Shape& shape);

  /// GridFunctions on the whole mesh. They are made on first use and then follow each update.
  shared_ptr<GridFunction> Deformation();
  shared_ptr<GridFunction> LevelSetP1();

 private:
  shared_ptr<const Topology> CurrentTopology() const;
  void ExportLevelSet() const;

  Options options_;
  size_t version_ = 0;
  mutable std::optional<double> margin_;
  shared_ptr<const Snapshot> snapshot_;
  mutable std::map<CutChoice, std::weak_ptr<const ShapePart>> parts_;
  shared_ptr<GridFunction> deformation_;
  shared_ptr<GridFunction> levelset_p1_;
};

}  // namespace ngscut
