#include "solvers/dof_sets.hpp"

#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

/// Calls `visit(node, vertices)` for every vertex, edge, face and cell.
template <class Visit>
void ForEachNode(const MeshAccess& mesh, const Visit& visit) {
  ParallelFor(mesh.GetNV(), [&](size_t i) { visit(NodeId(NT_VERTEX, i), std::array{i}); });
  ParallelFor(mesh.GetNEdges(), [&](size_t i) { visit(NodeId(NT_EDGE, i), mesh.GetEdgePNums(i)); });
  if (mesh.GetDimension() == 3)
    ParallelFor(mesh.GetNFaces(),
                [&](size_t i) { visit(NodeId(NT_FACE, i), mesh.GetFacePNums(i)); });
  ParallelFor(mesh.GetNE(), [&](size_t i) {
    visit(NodeId(NT_ELEMENT, i), mesh.GetElVertices(ElementId(VOL, i)));
  });
}

/// Gives each unknown on a vertex the number of its field, from `first` on; returns the next one.
int NumberFields(const FESpace& space, int first, std::span<int> fields) {
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const int i : Range(static_cast<int>(product->GetNSpaces()))) {
      const auto range = product->GetRange(i);
      first = NumberFields(*(*product)[i], first, fields.subspan(range.First(), range.Size()));
    }
    return first;
  }
  const auto* active = dynamic_cast<const ActiveSpace*>(&space);
  int next = first;
  Array<DofId> dofs;
  for (const size_t vertex : Range(space.GetMeshAccess()->GetNV())) {
    space.GetDofNrs(NodeId(NT_VERTEX, vertex), dofs);
    for (const int i : Range(static_cast<int>(dofs.Size()))) {
      if (!IsRegularDof(dofs[i])) continue;
      // A node lists the copies after their originals.
      const DofId original = active != nullptr ? active->OriginalOf(dofs[i]) : dofs[i];
      fields[dofs[i]] = original == dofs[i] ? first + i : fields[original];
      next = std::max(next, fields[dofs[i]] + 1);
    }
  }
  return next;
}

}  // namespace

Marks OuterElements(const CutMesh& geometry, const BitArray* regions, Part parts) {
  const Cut& cut = geometry.Current();
  const MeshAccess& mesh = *geometry.Mesh();
  auto found = NoMarks(mesh.GetNE(BND));
  for (const Ngs_Element element : mesh.Elements(BND)) {
    if (regions != nullptr && !regions->Test(element.GetIndex())) continue;
    const bool outer = cut.topology->AdjacentCell(element.Nr()) &&
                       cut.topology->IsOuter(mesh.GetElFacets(element)[0]);
    if (!outer && regions != nullptr)
      throw InputError("the boundary '" + std::string(element.GetMaterial()) +
                       "' lies inside the mesh; name outer boundaries only");
    if (outer && Intersects(cut.Where(Cell(element)), parts)) found->SetBit(element.Nr());
  }
  return found;
}

Marks StripElements(const CutMesh& geometry, bool with_neighbours) {
  const Cut& cut = geometry.Current();
  Marks found = Select(cut.topology->Elements(),
                       [&](int element) { return cut.IsActive(element, Part::If); });
  if (!with_neighbours) return found;
  for (const Part side : {Part::Neg, Part::Pos})
    for (const int facet : cut.PatchFacets(side))
      for (const FacetSide at : cut.topology->Sides(facet)) found->SetBit(at.element);
  return found;
}

shared_ptr<Table<int>> VertexPatches(const FESpace& space, const BitArray& free,
                                     const BitArray& solved) {
  const MeshAccess& mesh = *space.GetMeshAccess();
  const auto* sides = dynamic_cast<const TwoSidedSpace*>(&space);
  const size_t split = sides != nullptr ? sides->GetRange(0).Next() : space.GetNDof();
  TableCreator<int> creator(2 * mesh.GetNV());
  for (; !creator.Done(); creator++)
    ForEachNode(mesh, [&](NodeId node, const auto& vertices) {
      ArrayMem<DofId, 128> dofs;
      space.GetDofNrs(node, dofs);
      for (const DofId dof : dofs)
        if (IsRegularDof(dof) && free.Test(dof))
          for (const auto vertex : vertices)
            creator.Add((2 * vertex) + (std::cmp_less(dof, split) ? 0 : 1), dof);
    });
  Table<int> all = creator.MoveTable();

  Array<int> sizes;
  Array<size_t> kept;
  for (const size_t i : Range(all.Size())) {
    const std::span patch(all[i].Data(), all[i].Size());
    if (std::ranges::all_of(patch, [&](int dof) { return solved.Test(dof); })) continue;
    // A periodic space can have one unknown on two nodes of a patch.
    std::ranges::sort(patch);
    sizes.Append(static_cast<int>(patch.size() - std::ranges::unique(patch).size()));
    kept.Append(i);
  }
  auto patches = std::make_shared<Table<int>>(sizes);
  for (const size_t i : Range(kept))
    std::copy_n(all[kept[i]].Data(), sizes[i], (*patches)[i].Data());
  return patches;
}

VertexDofs::VertexDofs(const FESpace& space, const BitArray& free) {
  std::vector<int> field_of(space.GetNDof(), -1);
  NumberFields(space, 0, field_of);
  for (const size_t dof : Range(field_of.size()))
    if (field_of[dof] >= 0 && free.Test(dof)) {
      dofs.Append(static_cast<DofId>(dof));
      fields.Append(field_of[dof]);
    }
}

}  // namespace ngscut
