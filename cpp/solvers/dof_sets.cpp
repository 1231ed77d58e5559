#include "solvers/dof_sets.hpp"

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
    // NT_ELEMENT would be a face in 2D, and those are not numbered as the elements.
    visit(NodeId(NT_CELL, i), mesh.GetElVertices(ElementId(VOL, i)));
  });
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

Marks CoupledDofs(BilinearForm& form) {
  auto found = NoMarks(form.GetTrialSpace()->GetNDof());
  Array<DofId> dofs;
  for (const auto& element : form.GetSpecialElements()) {
    dofs.SetSize0();
    element->GetDofNrs(dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) found->SetBit(dof);
  }
  return found;
}

DofPatches VertexPatches(const FESpace& space, const BitArray& free, const MortonOrder& order) {
  const MeshAccess& mesh = *space.GetMeshAccess();
  TableCreator<int> creator(mesh.GetNV());
  for (; !creator.Done(); creator++)
    ForEachNode(mesh, [&](NodeId node, const auto& vertices) {
      ArrayMem<DofId, 128> dofs;
      space.GetDofNrs(node, dofs);
      for (const DofId dof : dofs)
        if (IsRegularDof(dof) && free.Test(dof))
          for (const auto vertex : vertices) creator.Add(vertex, dof);
    });
  Table<int> all = creator.MoveTable();

  std::vector<std::pair<unsigned, int>> kept;
  for (const int vertex : Range(static_cast<int>(all.Size())))
    if (all[vertex].Size() > 0) kept.emplace_back(order.keys[vertex], vertex);
  std::ranges::sort(kept);
  Array<int> sizes(kept.size());
  ParallelFor(sizes.Size(), [&](size_t i) {
    // A periodic space can have one unknown on two nodes of a patch.
    const std::span patch = AsSpan(all[kept[i].second]);
    std::ranges::sort(patch);
    sizes[i] = static_cast<int>(patch.size() - std::ranges::unique(patch).size());
  });
  DofPatches patches{.dofs = Table<int>(sizes)};
  for (const size_t i : Range(sizes)) {
    patches.vertices.push_back(kept[i].second);
    std::copy_n(all[kept[i].second].Data(), sizes[i], patches.dofs[i].Data());
  }
  return patches;
}

}  // namespace ngscut
