#include "compat/cut_info.hpp"

#include "levelset/sampler.hpp"

namespace ngscut {

CutInfo::CutInfo(const shared_ptr<SharedTopology>& topology)
    : CutMesh(topology->Mesh()), topology_(topology) {
  Update(ConstantCF(0));
}

void CutInfo::Update(const shared_ptr<CoefficientFunction>& levelset) {
  const shared_ptr<const Topology> topology = topology_->Get();
  ThreadLoop threads;
  values_ = LevelSetSampler(levelset, *topology).AtVertices(threads);
  cut_.topology = topology;
  cut_.values.Assign(values_);
  for (const auto& [key, marks] : marks_) Fill(key.first, key.second, *marks);
  for (const auto& [cells, ratios] : ratios_) Fill(cells, *ratios);
}

const VertexLevelSet& CutInfo::Current() const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the CutInfo was computed; call its Update");
  return cut_;
}

size_t CutInfo::Count(Cells cells) const {
  Current();
  if (cells == Cells::Facets) return Mesh()->GetNFacets();
  return Mesh()->GetNE(cells == Cells::Elements ? VOL : BND);
}

std::optional<Cell> CutInfo::CellAt(Cells cells, size_t nr) const {
  if (cells != Cells::Facets) return Cell(ElementId(cells == Cells::Elements ? VOL : BND, nr));
  const FacetSide side = cut_.topology->Sides(static_cast<int>(nr))[0];
  return side ? std::optional(Cell(side)) : std::nullopt;
}

void CutInfo::Fill(Cells cells, Part parts, BitArray& marks) const {
  const auto lies_there = [&](int nr) {
    const std::optional<Cell> cell = CellAt(cells, nr);
    return cell && Intersects(cut_.Where(*cell), parts);
  };
  marks =
      *(cells == Cells::Elements ? Current().Elements(parts) : Select(Count(cells), lies_there));
}

void CutInfo::Fill(Cells cells, VVector<>& ratios) const {
  if (ratios.Size() != Count(cells)) ratios.SetSize(Count(cells));
  for (const size_t nr : Range(ratios.Size())) {
    const std::optional<Cell> cell = CellAt(cells, nr);
    ratios(nr) = cell ? cut_.NegativeShareOf(*cell) : 0.0;
  }
}

shared_ptr<BitArray> CutInfo::CellsIn(Cells cells, Part parts) {
  Current();
  shared_ptr<BitArray>& marks = marks_[{cells, parts}];
  if (!marks) Fill(cells, parts, *(marks = std::make_shared<BitArray>(0)));
  return marks;
}

shared_ptr<BaseVector> CutInfo::Ratios(Cells cells) {
  const size_t count = Count(cells);
  shared_ptr<VVector<>>& ratios = ratios_[cells];
  if (!ratios) Fill(cells, *(ratios = std::make_shared<VVector<>>(count)));
  return ratios;
}

}  // namespace ngscut
