#include "spaces/composition.hpp"

#include <compressedfespace.hpp>
#include <discontinuous.hpp>
#include <hidden.hpp>
#include <reorderedfespace.hpp>

#include "spaces/active_space.hpp"
#include "spaces/tensor_space.hpp"

namespace ngscut {
namespace {

template <class... Wrappers>
shared_ptr<FESpace> BaseOfAny(const FESpace& space) {
  shared_ptr<FESpace> base;
  const auto open = [&](const auto* wrapper) {
    if (wrapper != nullptr) base = wrapper->GetBaseSpace();
  };
  (open(dynamic_cast<const Wrappers*>(&space)), ...);
  return base;
}

size_t CountDofs(const FESpace& space, ElementId element) {
  ArrayMem<DofId, 128> dofs;
  space.GetDofNrs(element, dofs);
  return dofs.Size();
}

/// Copies the fixed ones of `dofs`, which are in the order that `space` has on the element.
void SelectDirichlet(const FESpace& space, ElementId element, FlatArray<DofId> dofs,
                     Array<DofId>& fixed) {
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    size_t first = 0;
    for (const auto& factor : product->Spaces()) {
      const size_t next = std::min(first + CountDofs(*factor, element), dofs.Size());
      SelectDirichlet(*factor, element, dofs.Range(first, next), fixed);
      first = next;
    }
    return;
  }
  const BitArray& regions = space.GetDirichletBoundaries(element.VB());
  const size_t index = space.GetMeshAccess()->GetElIndex(element);
  if (index < regions.Size() && regions.Test(index))
    fixed.Append(dofs);
  else if (const auto base = Unwrap(space))
    SelectDirichlet(*base, element, dofs, fixed);
  else if (const auto* tensor = dynamic_cast<const TensorSpace*>(&space))
    for (const int count = static_cast<int>(tensor->InTime()->Size()); const int i : Range(count))
      SelectDirichlet(*tensor->InSpace(), element, dofs.Range(Range(dofs).Split(i, count)), fixed);
}

}  // namespace

shared_ptr<FESpace> Unwrap(const FESpace& space) {
  return BaseOfAny<CompressedFESpace, PeriodicFESpace, DiscontinuousFESpace, HiddenFESpace,
                   ReorderedFESpace>(space);
}

std::vector<const FESpace*> LeavesOf(const FESpace& space) {
  if (const auto base = Unwrap(space)) return LeavesOf(*base);
  const auto* product = dynamic_cast<const CompoundFESpace*>(&space);
  if (product == nullptr) return {&space};
  std::vector<const FESpace*> leaves;
  for (const auto& factor : product->Spaces())
    std::ranges::copy(LeavesOf(*factor), std::back_inserter(leaves));
  return leaves;
}

std::vector<const ActiveSpace*> ActiveSpacesIn(const FESpace& space) {
  std::vector<const ActiveSpace*> found;
  for (const FESpace* leaf : LeavesOf(space))
    if (const auto* active = dynamic_cast<const ActiveSpace*>(leaf)) found.push_back(active);
  return found;
}

bool IsAggregated(const FESpace& space) {
  return std::ranges::any_of(ActiveSpacesIn(space), &ActiveSpace::GetAggregation);
}

IntRange LocalRange(const FESpace& space, std::span<const int> path, ElementId element) {
  if (path.empty()) return {0, CountDofs(space, element)};
  const auto& product = dynamic_cast<const CompoundFESpace&>(space);
  size_t first = 0;
  for (const int before : Range(path[0])) first += CountDofs(*product[before], element);
  const IntRange inner = LocalRange(*product[path[0]], path.subspan(1), element);
  return {first + inner.First(), first + inner.Next()};
}

void DirichletDofsOn(const FESpace& space, ElementId element, Array<DofId>& dofs) {
  ArrayMem<DofId, 128> all;
  space.GetDofNrs(element, all);
  dofs.SetSize0();
  SelectDirichlet(space, element, all, dofs);
}

}  // namespace ngscut
