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

  /// The level set may be a function in space-time.
  void Update(const Function& levelset, int subdivisions = 0);

  /// The cells that lie in one of `parts`.
  shared_ptr<BitArray> CellsIn(Cells cells, Part parts);
  /// The negative share of each cell.
  shared_ptr<BaseVector> Ratios(Cells cells);

  bool IsCurrent() const override { return cut_->topology->IsCurrent(); }
  const Cut& Current() const override;
  /// Throws unless the cut is one of vertex values.
  const VertexLevelSet& AtVertices() const;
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
  const std::vector<Part>& Places(Cells cells);
  void Fill(Cells cells, Part parts, BitArray& marks);
  void Fill(Cells cells, VVector<>& ratios) const;

  shared_ptr<SharedTopology> topology_;
  /// Those that the cut views.
  Matrix<> values_;
  std::unique_ptr<Cut> cut_;
  std::map<Cells, std::vector<Part>> places_;
  std::map<std::pair<Cells, Part>, shared_ptr<BitArray>> marks_;
  std::map<Cells, shared_ptr<VVector<>>> ratios_;
};

}  // namespace ngscut
