#pragma once

#include "base/weak_list.hpp"
#include "cut/cut.hpp"
#include "cut/inputs.hpp"
#include "mesh/transformation.hpp"
#include "time/instant.hpp"

namespace ngscut {

class CutMesh;

/// A part on which a space was made, and whether such a space separates the banks of gaps.
struct PartUse {
  std::weak_ptr<const CutMesh> domain;
  Part part;
  bool separates;

  bool operator==(const PartUse& other) const {
    return domain.lock() == other.domain.lock() && part == other.part &&
           separates == other.separates;
  }
};

/// The objects that have asked to follow a geometry's updates.
struct Followers {
  WeakList<FESpace> spaces;
  WeakList<GridFunction> functions;
  WeakList<BilinearForm> forms;
  /// These outlive their spaces, so that refining after a solver's warning cures the gaps.
  std::vector<PartUse> uses;
};

/// All that measures, spaces, fields and pictures know of a geometry: a cut and a displacement.
class CutMesh {
 public:
  explicit CutMesh(shared_ptr<MeshAccess> mesh) : mesh_(std::move(mesh)) {}
  CutMesh(const CutMesh&) = delete;
  CutMesh& operator=(const CutMesh&) = delete;
  virtual ~CutMesh() = default;

  const shared_ptr<MeshAccess>& Mesh() const { return mesh_; }
  Followers& GetFollowers() const { return Root().followers_; }
  const shared_ptr<Inputs>& GetInputs() const { return Root().inputs_; }

  /// The geometry whose mapping and updates this one shares. Each combination of a shape's leaves
  /// is a CutMesh of its own, with that combination as `Neg`.
  virtual const CutMesh& Root() const { return *this; }
  /// The cut that this one will have when its root is like `root`.
  virtual const Cut& CutWith(const CutMesh& root) const { return root.Current(); }
  /// The one with the same parts and the whole of their interface.
  virtual const CutMesh& WithAllFaces() const { return *this; }
  /// Whether its interface consists of the edges between faces, which have no normal.
  virtual bool HasOnlyEdges() const { return false; }
  /// Whether it consists of the rims of faces. These have their normal, and that of their wall.
  virtual bool HasOnlyRims() const { return false; }

  /// False if the mesh has changed since it was cut.
  virtual bool IsCurrent() const = 0;
  /// Throws unless `IsCurrent`.
  virtual const Cut& Current() const = 0;
  /// Throws if the mesh carries a deformation that `Map` would wrongly ignore.
  virtual void CheckMeshDeformation() const = 0;
  /// Changes whenever the cut does.
  virtual size_t Version() const = 0;
  /// The degree of the displacement.
  virtual int Order() const = 0;
  /// For a geometry that fills a slab of time: the top of that.
  virtual std::optional<Instant> Span() const { return std::nullopt; }
  virtual bool IsDeformed(size_t element) const = 0;
  /// The displacement on a deformed element, as the coefficients of a Polynomial.
  virtual const double* Monomials(size_t element, LocalHeap& heap) const = 0;

  /// The instant that pictures and point values show: the present, or else the top of the slab.
  std::optional<Instant> Shown() const {
    const std::optional<Instant> span = Span();
    const std::optional<Instant> present = PresentIfAny();
    if (!span || !present) return span;
    return present->HasSlabOf(*span) ? present : span->WithTime(present->Time());
  }
  /// Throws if this is a slab, and the present belongs to one of other times.
  void CheckPresent() const {
    const std::optional<Instant> span = Span();
    const std::optional<Instant> present = span ? PresentIfAny() : std::nullopt;
    if (span && present && present->HasTime() && !present->HasSlabOf(*span))
      throw InputError(
          "this mixes two slabs of different times; only a GridFunction of one can go into the "
          "measures of the other");
  }

  /// The transformation of a deformed element, whatever deformation is set on the mesh.
  template <int D>
  CellTransformation<D>& Map(int element, LocalHeap& heap) const {
    const BackgroundCell<D> cell(*Current().topology, element);
    const double* monomials = IsDeformed(element) ? Monomials(element, heap) : nullptr;
    return *new (heap) CellTransformation<D>(cell, {cell.Type(), Order(), monomials});
  }

 private:
  shared_ptr<MeshAccess> mesh_;
  mutable Followers followers_;
  shared_ptr<Inputs> inputs_ = std::make_shared<Inputs>();
};

}  // namespace ngscut
