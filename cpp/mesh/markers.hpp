// Sets of elements, facets or unknowns, with a bit for each.
#pragma once

#include "base/common.hpp"

namespace ngscut {

using Marks = shared_ptr<BitArray>;

inline Marks NoMarks(size_t size) {
  auto marks = std::make_shared<BitArray>(size);
  marks->Clear();
  return marks;
}

/// Marks the numbers below `size` for which `test` holds.
template <class Test>
Marks Select(size_t size, const Test& test) {
  Marks marks = NoMarks(size);
  for (int nr = 0; nr < size; nr++)
    if (test(nr)) marks->SetBit(nr);
  return marks;
}

inline Marks MarksOf(size_t size, FlatArray<int> numbers) {
  Marks marks = NoMarks(size);
  for (const int nr : numbers) marks->SetBit(nr);
  return marks;
}

/// Throws unless the argument `name` has a bit for each of `size` things called `cells`.
inline void CheckMarks(const char* name, const BitArray& marks, size_t size, const char* cells) {
  if (marks.Size() != size)
    throw InputError(std::string(name) + " must have one bit for each of the mesh's " +
                     ToString(size) + " " + cells + ", got " + ToString(marks.Size()));
}

/// The unknowns of the marked elements of a kind (`Id` is ElementId), or of the marked nodes.
template <class Id, class Kind>
Marks DofsOf(const FESpace& space, Kind kind, const BitArray& marks) {
  if (space.GetLevelUpdated() < space.GetMeshAccess()->GetNLevels())
    throw InputError("the mesh has changed since space was set up; call space.Update()");
  Marks found = NoMarks(space.GetNDof());
  Array<DofId> dofs;
  for (const size_t nr : Range(marks.Size())) {
    if (!marks.Test(nr)) continue;
    space.GetDofNrs(Id(kind, nr), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) found->SetBit(dof);
  }
  return found;
}

}  // namespace ngscut
