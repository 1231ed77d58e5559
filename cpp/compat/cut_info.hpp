#pragma once

#include "compat/gridfunction_geometry.hpp"

namespace ngscut {

/// The cut as of the last update. The arrays that it hands out change in place with each update.
class CutInfo final : public CutMesh {
 public:
  /// What an array has an entry for.
  enum class Cells : std::uint8_t { Elements, BoundaryElements, Facets };

  /// Until the first update the level set is zero, so all of the mesh is positive.
  explicit CutInfo(const shared_ptr<SharedTopology>& topology);

  void Update(const shared_ptr<CoefficientFunction>& levelset);

  /// The cells that lie in one of `parts`.
  shared_ptr<BitArray> CellsIn(Cells cells, Part parts);
  /// The negative share of each cell.
  shared_ptr<BaseVector> Ratios(Cells cells);

  bool IsCurrent() const override { return cut_.topology->IsCurrent(); }
  const VertexLevelSet& Current() const override;
  void CheckMeshDeformation() const override {}
  /// Constant: in ngsxfem a space keeps its cut until the script updates the space itself.
  size_t Version() const override { return 0; }
  int Order() const override { return 1; }
  bool IsDeformed(size_t /*element*/) const override { return false; }
  const double* Monomials(size_t /*element*/, LocalHeap& /*heap*/) const override {
    return nullptr;
  }

 private:
  size_t Count(Cells cells) const;
  /// Absent for a facet of a coarser level.
  std::optional<Cell> CellAt(Cells cells, size_t nr) const;
  void Fill(Cells cells, Part parts, BitArray& marks) const;
  void Fill(Cells cells, VVector<>& ratios) const;

  shared_ptr<SharedTopology> topology_;
  Array<double> values_;
  VertexLevelSet cut_;
  std::map<std::pair<Cells, Part>, shared_ptr<BitArray>> marks_;
  std::map<Cells, shared_ptr<VVector<>>> ratios_;
};

}  // namespace ngscut
