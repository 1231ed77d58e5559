#include "spaces/dof_copies.hpp"

namespace ngscut {
namespace {

/// For the active elements of an unknown: their pieces at each split vertex that it lies around.
using PiecesByElement = std::map<int, std::vector<int>>;

/// How often the elements of the whole mesh list each unknown.
std::vector<int> CountListings(const FESpace& space) {
  std::vector<int> counts(space.GetNDof());
  Array<DofId> dofs;
  for (const size_t element : Range(space.GetMeshAccess()->GetNE())) {
    space.GetDofNrs(ElementId(VOL, element), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) counts[dof]++;
  }
  return counts;
}

std::map<DofId, PiecesByElement> LabelUnknowns(const FESpace& space, const Pieces& all) {
  const std::vector<int> counts = CountListings(space);
  std::map<DofId, PiecesByElement> labels;
  Array<DofId> dofs;
  for (const auto& [elements, pieces] : all.SplitVertices()) {
    std::map<DofId, std::vector<size_t>> listings;
    for (const size_t i : Range(elements.size())) {
      space.GetDofNrs(ElementId(VOL, elements[i]), dofs);
      for (const DofId dof : dofs)
        if (IsRegularDof(dof)) listings[dof].push_back(i);
    }
    for (auto& [dof, places] : listings) {
      if (places.size() < 2 || places.size() < counts[dof]) continue;
      // An element of a periodic space can list an unknown twice.
      places.erase(std::ranges::unique(places).begin(), places.end());
      for (const size_t i : places)
        if (pieces[i] != Pieces::kNoPiece) labels[dof][elements[i]].push_back(pieces[i]);
    }
  }
  return labels;
}

}  // namespace

DofCopies::DofCopies(const FESpace& background, BitArray active, const Pieces* pieces)
    : first_(static_cast<DofId>(background.GetNDof())), active_(std::move(active)) {
  if (pieces == nullptr || pieces->SplitVertices().empty()) return;
  has_copies_.resize(active_.Size());
  for (const auto& [dof, labels] : LabelUnknowns(background, *pieces)) {
    std::map<std::vector<int>, DofId> numbers{{labels.begin()->second, dof}};
    std::vector<Use> uses;
    for (const auto& [element, label] : labels) {
      const auto [entry, is_new] = numbers.try_emplace(label, ExtendedSize());
      if (is_new) originals_.push_back(dof);
      if (IsCopy(entry->second)) has_copies_[element] = true;
      uses.push_back({.element = element, .dof = entry->second});
    }
    if (numbers.size() > 1) uses_.emplace(dof, std::move(uses));
  }
}

DofId DofCopies::On(int element, DofId dof) const {
  if (const auto found = uses_.find(dof); found != uses_.end())
    for (const Use& use : found->second)
      if (use.element == element) return use.dof;
  return dof;
}

void DofCopies::Substitute(const MeshAccess& mesh, ElementId element, FlatArray<DofId> dofs) const {
  if (Count() == 0) return;
  if (element.VB() == VOL) {
    if (has_copies_[element.Nr()])
      for (DofId& dof : dofs) dof = On(static_cast<int>(element.Nr()), dof);
    return;
  }
  const Ngs_Element own = mesh.GetElement(element);
  const auto vertices = own.Vertices();
  for (const int cell : mesh.GetVertexElements(vertices[0])) {
    bool contains = active_.Test(cell);
    for (const int vertex : vertices)
      contains = contains && mesh.GetElVertices(ElementId(VOL, cell)).Contains(vertex);
    if (contains) return Substitute(mesh, ElementId(VOL, cell), dofs);
  }
}

void DofCopies::AppendCopies(Array<DofId>& dofs) const {
  for (const size_t i : Range(dofs.Size())) {
    const auto copies = std::ranges::equal_range(originals_, dofs[i]);
    for (auto copy = copies.begin(); copy != copies.end(); copy++)
      dofs.Append(first_ + static_cast<DofId>(copy - originals_.begin()));
  }
}

std::map<DofId, DofId> DofCopies::Predecessors(const DofCopies& before) const {
  std::map<DofId, DofId> predecessors;
  for (const auto* all : {&uses_, &before.uses_})
    for (const auto& [original, uses] : *all)
      for (const Use& use : uses) {
        const int element = use.element;
        DofId& found = predecessors.try_emplace(On(element, original), NO_DOF_NR).first->second;
        if (found == NO_DOF_NR && active_.Test(element) && before.active_.Test(element))
          found = before.On(element, original);
      }
  return predecessors;
}

}  // namespace ngscut
