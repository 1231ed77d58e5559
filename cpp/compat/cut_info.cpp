#include "compat/cut_info.hpp"

#include "levelset/sampler.hpp"

namespace ngscut {

CutInfo::CutInfo(const shared_ptr<SharedTopology>& topology)
    : CutMesh(topology->Mesh()), topology_(topology) {
  Update(ConstantCF(0));
}

void CutInfo::Update(const Function& levelset, int subdivisions) {
  const shared_ptr<const Topology> topology = topology_->Get();
  const LevelSetSampler sampler(levelset, *topology);
  if (const auto moving = CutInTime(topology, *levelset)) {
    // This throws for a value that is not finite, before anything has changed.
    moving->TabulateRanges();
    values_ = Matrix<>(moving->Coefficients());
    auto own = std::make_unique<MovingLevelSet>(topology, moving->InTime(), values_);
    own->TabulateRanges();
    cut_ = std::move(own);
  } else if (subdivisions > 0) {
    cut_ = std::make_unique<SimplicialCut>(topology,
                                           LevelSetDomain{{levelset}, {{Part::Neg}}, subdivisions});
  } else {
    ThreadLoop threads;
    const Array<double> values = sampler.AtVertices(threads);
    values_ = Matrix<>(FlatMatrix<>(1, values.Size(), values.Data()));
    auto own = std::make_unique<VertexLevelSet>();
    own->topology = topology;
    own->values.Assign({values.Size(), values_.Data()});
    cut_ = std::move(own);
  }
  places_.clear();
  // A subdivided cut reads the level set when it is asked, and that may change.
  if (subdivisions > 0)
    for (const Cells cells : {Cells::Elements, Cells::BoundaryElements, Cells::Facets}) {
      Places(cells);
      ratios_.try_emplace(cells, std::make_shared<VVector<>>(0));
    }
  for (const auto& [key, marks] : marks_) Fill(key.first, key.second, *marks);
  for (const auto& [cells, ratios] : ratios_) Fill(cells, *ratios);
}

const Cut& CutInfo::Current() const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the CutInfo was computed; call its Update");
  return *cut_;
}

const VertexLevelSet& CutInfo::AtVertices() const {
  if (const auto* cut = dynamic_cast<const VertexLevelSet*>(&Current())) return *cut;
  throw InputError("this needs a level set without time_order and without subdivlvl");
}

size_t CutInfo::Count(Cells cells) const {
  Current();
  if (cells == Cells::Facets) return Mesh()->GetNFacets();
  return Mesh()->GetNE(cells == Cells::Elements ? VOL : BND);
}

std::optional<Cell> CutInfo::CellAt(Cells cells, size_t nr) const {
  if (cells != Cells::Facets) return Cell(ElementId(cells == Cells::Elements ? VOL : BND, nr));
  const FacetSide side = cut_->topology->Sides(static_cast<int>(nr))[0];
  return side ? std::optional(Cell(side)) : std::nullopt;
}

const std::vector<Part>& CutInfo::Places(Cells cells) {
  const auto [entry, is_new] = places_.try_emplace(cells, Count(cells));
  if (!is_new) return entry->second;
  for (const size_t nr : Range(entry->second.size()))
    if (cells == Cells::Elements)
      entry->second[nr] = cut_->Where(nr);
    else if (const std::optional<Cell> cell = CellAt(cells, nr))
      entry->second[nr] = cut_->Where(*cell);
  return entry->second;
}

void CutInfo::Fill(Cells cells, Part parts, BitArray& marks) {
  const std::vector<Part>& places = Places(cells);
  marks = *Select(places.size(), [&](int nr) { return Intersects(places[nr], parts); });
}

void CutInfo::Fill(Cells cells, VVector<>& ratios) const {
  if (ratios.Size() != Count(cells)) ratios.SetSize(Count(cells));
  for (const size_t nr : Range(ratios.Size())) {
    const std::optional<Cell> cell = CellAt(cells, nr);
    ratios(nr) = cell ? cut_->NegativeShareOf(*cell) : 0.0;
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
