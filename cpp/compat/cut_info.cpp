#include "compat/cut_info.hpp"

#include "mapping/levelset.hpp"

namespace ngscut {

CutInfo::CutInfo(const shared_ptr<SharedTopology>& topology)
    : CutMesh(topology->Mesh()), topology_(topology) {
  Update(ConstantCF(0));
}

void CutInfo::Update(const shared_ptr<CoefficientFunction>& levelset) {
  const shared_ptr<const Topology> topology = topology_->Get();
  Workers workers;
  values_ = LevelSet(levelset, *topology).AtVertices(workers);
  cut_.topology = topology;
  cut_.values.Assign(values_);
  for (const auto& [key, marks] : marks_) Fill(key.first, key.second, *marks);
  for (const auto& [cells, ratios] : ratios_) Fill(cells, *ratios);
}

const Cut& CutInfo::Current() const {
  if (!cut_.topology->IsCurrent())
    throw Exception("the mesh has changed since the CutInfo was computed; call its Update");
  return cut_;
}

size_t CutInfo::Count(Cells cells) const {
  Current();
  if (cells == Cells::Facets) return Mesh()->GetNFacets();
  return Mesh()->GetNE(cells == Cells::Elements ? VOL : BND);
}

std::optional<CellValues> CutInfo::ValuesOn(Cells cells, size_t nr) const {
  if (cells == Cells::Elements) return cut_.On(nr);
  if (cells == Cells::BoundaryElements) return cut_.On(Mesh()->GetElement({BND, nr}));
  const FacetSide side = cut_.topology->Sides(static_cast<int>(nr))[0];
  if (!side) return std::nullopt;
  return cut_.On(side.element).OnFacet(side.local);
}

void CutInfo::Fill(Cells cells, Part parts, BitArray& marks) const {
  marks.SetSize(Count(cells));
  marks.Clear();
  for (const size_t nr : Range(marks.Size()))
    if (cells == Cells::Elements) {
      if (Overlap(cut_.Where(nr), parts)) marks.SetBit(nr);
    } else if (const auto values = ValuesOn(cells, nr); values && Overlap(values->Where(), parts)) {
      marks.SetBit(nr);
    }
}

void CutInfo::Fill(Cells cells, VVector<>& ratios) const {
  if (ratios.Size() != Count(cells)) ratios.SetSize(Count(cells));
  for (const size_t nr : Range(ratios.Size())) {
    const auto values = ValuesOn(cells, nr);
    ratios(nr) = values ? NegativeShare(*values) : 0.0;
  }
}

shared_ptr<BitArray> CutInfo::Marks(Cells cells, Part parts) {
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
